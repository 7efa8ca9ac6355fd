import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import { BUILD } from './build.js';

const MAIN = join(BUILD, 'dist/cli/main.js');

export interface CliOptions {
  cwd?: string;
  env?: Record<string, string>;
  /** Written to standard input. */
  input?: string | Uint8Array;
  /** A script to run in place of the command line's own. */
  main?: string;
}

export interface CliResult {
  code: number | null;
  stdout: string;
  stderr: string;
}

export interface RunningCli {
  child: ChildProcess;
  /** What it has printed so far. */
  output: { stdout: string; stderr: string };
  exited: Promise<CliResult>;
  /** Resolves once either stream matches, and rejects if the process ends first. */
  waitFor(pattern: RegExp): Promise<RegExpExecArray>;
  stop(signal?: NodeJS.Signals): Promise<CliResult>;
}

/** Starts the command line, without the variables of this shell that would configure it. */
export function startCli(args: string[], { cwd, env, input, main = MAIN }: CliOptions = {}): RunningCli {
  const inherited = Object.entries(process.env).filter(([name]) => !/^(DATABASE_URL|PORT|MODELGATE_.*)$/.test(name));
  const child = spawn(process.execPath, [main, ...args], {
    cwd,
    env: { ...Object.fromEntries(inherited), ...env },
  });
  child.stdin.on('error', () => {}).end(input);
  const output = { stdout: '', stderr: '' };
  const waiting = new Set<() => void>();
  for (const name of ['stdout', 'stderr'] as const) {
    child[name].setEncoding('utf8').on('data', (text: string) => {
      output[name] += text;
      for (const check of waiting) check();
    });
  }
  const exited = new Promise<CliResult>((resolve) => child.on('close', (code) => resolve({ code, ...output })));

  const waitFor = (pattern: RegExp) =>
    new Promise<RegExpExecArray>((resolve, reject) => {
      const check = () => {
        const match = pattern.exec(output.stdout) ?? pattern.exec(output.stderr);
        if (!match) return;
        waiting.delete(check);
        resolve(match);
      };
      waiting.add(check);
      check();
      void exited.then(({ code }) => reject(new Error(`Exit ${code} before ${pattern}:\n${output.stderr}`)));
    });

  const stop = (signal: NodeJS.Signals = 'SIGTERM') => {
    child.kill(signal);
    return exited;
  };
  return { child, output, exited, waitFor, stop };
}

export function runCli(args: string[], options?: CliOptions): Promise<CliResult> {
  return startCli(args, options).exited;
}

/** Starts `serve` on a free port. `url` is the GraphQL endpoint. */
export async function startServe(args: string[], options?: CliOptions): Promise<RunningCli & { url: string }> {
  const running = startCli(['serve', '--port', '0', ...args], options);
  const [url] = await running.waitFor(/http:\/\/\S+\/graphql/);
  return { ...running, url };
}
