import { createReadStream } from 'node:fs';
import { codeOf, messageOf, StartupError } from '#platform/errors';
import { decodeText } from '#platform/text-file';

/** A text file, or standard input for `-`. */
export async function readUserFile(path: string, maxBytes: number): Promise<string> {
  try {
    const parts: Buffer[] = [];
    let size = 0;
    for await (const part of (path === '-'
      ? process.stdin
      : createReadStream(path)) as AsyncIterable<Buffer>) {
      if ((size += part.length) > maxBytes)
        throw new Error(`it is larger than ${maxBytes / 2 ** 20} MiB`);
      parts.push(part);
    }
    const bytes = Buffer.concat(parts);
    if (/^(504b0304|1f8b|d0cf11e0)/.test(bytes.toString('hex', 0, 4)))
      throw new Error('it is a workbook or an archive; save it as plain text');
    return decodeText(bytes);
  } catch (error) {
    throw new StartupError(
      `Cannot read ${path}: ${codeOf(error) === 'ENOENT' ? 'there is no such file' : messageOf(error)}`,
    );
  }
}
