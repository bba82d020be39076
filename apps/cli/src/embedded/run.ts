import { execFile, type ExecFileOptions } from 'node:child_process';

/** Runs a program to its end and returns its output. A failure carries its last words. */
export function run(file: string, args: string[], options: ExecFileOptions = {}): Promise<string> {
  return new Promise((resolve, reject) => {
    execFile(
      file,
      args,
      { timeout: 600_000, env: process.env, ...options, encoding: 'utf8' },
      (error, stdout, stderr) => {
        if (!error) return resolve(stdout);
        const lines = stderr.trim().split('\n');
        reject(
          new Error(
            lines.findLast((line) => /error|fatal/i.test(line)) ?? (lines.at(-1) || error.message),
          ),
        );
      },
    );
  });
}
