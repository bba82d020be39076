/** A fault in an expression, with its place. */
export class ExpressionError extends Error {}

/** Reads an expression from left to right, skipping white space between tokens. */
export class Scanner {
  private position = 0;

  constructor(private readonly text: string) {}

  /** Where the next token starts. */
  get here(): number {
    while (/\s/.test(this.text.charAt(this.position))) this.position++;
    return this.position;
  }

  get isAtEnd(): boolean {
    return this.here === this.text.length;
  }

  /** Takes the next token if it matches a sticky pattern. */
  accept(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.here;
    const token = pattern.exec(this.text)?.[0];
    this.position += token?.length ?? 0;
    return token;
  }

  expect(pattern: RegExp, what: string): string {
    return this.accept(pattern) ?? this.expected(what);
  }

  expected(what: string): never {
    const [next] = /^\S{1,20}/u.exec(this.text.slice(this.here)) ?? [];
    this.fail(`expected ${what}, but found ${next ? JSON.stringify(next) : 'the end'}`, this.here);
  }

  fail(cause: string, at: number): never {
    const lines = this.text.slice(0, at).split('\n');
    const column = [...(lines.at(-1) ?? '')].length + 1;
    const line = lines.length > 1 ? `line ${lines.length}, ` : '';
    throw new ExpressionError(`at ${line}column ${column}: ${cause}`);
  }
}
