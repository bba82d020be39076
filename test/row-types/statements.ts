import { basename, dirname, resolve } from 'node:path';
import ts from 'typescript';
import { COMMON_LOCALS, LOCALS_BY_FILE } from './locals';

const ROOT = resolve(__dirname, '../..');
/** The functions that return rows, and which of their arguments is the SQL. */
const SQL_ARGUMENT = new Map(Object.entries({ rows: 1, boundedRead: 0, one: 0 }));

export type Kind = 'number' | 'string' | 'boolean' | 'date' | 'bytes' | 'array' | 'object';

export interface Statement {
  place: string;
  text: string;
  fields: { name: string; kinds: Kind[]; isOptional: boolean }[];
}

/** Every statement in a store whose rows have a declared type, as the compiler sees it. */
export function findStatements(): Statement[] {
  const paths = ts.sys.readDirectory(ROOT, ['.store.ts'], [], ['apps/**/*', 'libs/**/*']);
  const { config } = ts.readConfigFile(resolve(ROOT, 'tsconfig.build.json'), ts.sys.readFile);
  const program = ts.createProgram(
    paths,
    ts.parseJsonConfigFileContent(config, ts.sys, ROOT).options,
  );
  return paths.flatMap((path) =>
    statementsIn(program.getSourceFile(path)!, program.getTypeChecker()),
  );
}

function statementsIn(file: ts.SourceFile, checker: ts.TypeChecker): Statement[] {
  const found: (Omit<Statement, 'text'> & { code: string })[] = [];
  const visit = (node: ts.Node) => {
    ts.forEachChild(node, visit);
    if (!ts.isCallExpression(node)) return;
    const sql =
      node.arguments[SQL_ARGUMENT.get(node.expression.getText().split('.').at(-1)!) ?? -1];
    if (!sql) return;
    const result = checker.getAwaitedType(checker.getTypeAtLocation(node))!;
    const row = result.getNumberIndexType() ?? result;
    if (row.isTypeParameter()) return;
    const fields = row.getProperties().map((field) => ({
      name: field.name,
      kinds: kindsOf(checker.getTypeOfSymbol(field), checker),
      isOptional: !!(field.flags & ts.SymbolFlags.Optional),
    }));
    const line = file.getLineAndCharacterOfPosition(node.getStart()).line + 1;
    for (const locals of LOCALS_BY_FILE[basename(file.fileName)] ?? ['']) {
      const code = `(() => { ${COMMON_LOCALS} { ${locals}; return ${sql.getText()}; } })()`;
      found.push({ place: `${file.fileName.slice(ROOT.length + 1)}:${line}`, fields, code });
    }
  };
  visit(file);
  const texts = evaluateIn(
    file,
    found.map(({ code }) => code),
  );
  return found.map(({ place, fields }, index) => ({ place, fields, text: texts[index] }));
}

/** In the file's own scope, so that its constants and helpers apply. */
function evaluateIn(file: ts.SourceFile, expressions: string[]): string[] {
  const { outputText } = ts.transpileModule(
    `${file.text}\nexport const texts = [${expressions.join()}];`,
    {
      compilerOptions: {
        module: ts.ModuleKind.CommonJS,
        target: ts.ScriptTarget.ES2022,
        experimentalDecorators: true,
      },
    },
  );
  const load = (name: string) =>
    jest.requireActual(name.startsWith('.') ? resolve(dirname(file.fileName), name) : name);
  const exported = { texts: [] };
  try {
    new Function('require', 'exports', outputText)(load, exported);
  } catch (cause) {
    throw new Error(`Give the SQL of ${file.fileName} its variables in locals.ts`, { cause });
  }
  return exported.texts;
}

function kindsOf(type: ts.Type, checker: ts.TypeChecker): Kind[] {
  const present = type.getNonNullableType();
  return (present.isUnion() ? present.types : [present]).map((each) => {
    if (each.flags & ts.TypeFlags.NumberLike) return 'number';
    if (each.flags & ts.TypeFlags.StringLike) return 'string';
    if (each.flags & ts.TypeFlags.BooleanLike) return 'boolean';
    if (each.symbol?.name === 'Date') return 'date';
    if (each.symbol?.name === 'Buffer') return 'bytes';
    return checker.isArrayLikeType(each) ? 'array' : 'object';
  });
}
