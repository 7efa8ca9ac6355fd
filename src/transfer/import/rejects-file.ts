import { randomUUID } from 'node:crypto';
import { createReadStream, createWriteStream, rmSync } from 'node:fs';
import { type FileHandle, open, realpath, rename, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { SetupError } from '../../errors.js';

const statIfAny = (path: string) => stat(path, { bigint: true }).catch(() => undefined);

export async function isSameFile(first: string, second: string): Promise<boolean> {
  const [a, b] = await Promise.all([statIfAny(first), statIfAny(second)]);
  return a !== undefined && b !== undefined && a.isFile() && a.dev === b.dev && a.ino === b.ino;
}

/** Written under another name and put in place at the end, so that a failed import leaves the old file whole. */
export class RejectsFile {
  private constructor(
    private readonly target: string,
    private readonly draft: string,
    private readonly handle: FileHandle,
    private readonly isStream: boolean,
  ) {}

  static async open(path: string, scratch: string): Promise<RejectsFile> {
    const existing = await statIfAny(path);
    if (existing?.isDirectory()) throw new SetupError(`--rejects ${path} is a folder. Give a file's name.`);
    // A device or a pipe is written to, never replaced.
    const isStream = existing !== undefined && (!existing.isFile() || /^\/(?:dev|proc)\/(?!shm\/)/.test(path));
    const target = existing && !isStream ? await realpath(path) : path;
    const draft = isStream ? join(scratch, 'rejects') : `${target}.${randomUUID().slice(0, 8)}.tmp`;
    const mode = existing && !isStream ? Number(existing.mode) & 0o777 : 0o666;
    const handle = await open(draft, 'ax', mode).catch((error: NodeJS.ErrnoException) => {
      const cause = error.code === 'ENOENT' ? 'its folder does not exist' : error.code;
      throw new SetupError(`Cannot write --rejects ${path}: ${cause}.`);
    });
    return new RejectsFile(target, draft, handle, isStream);
  }

  async append(text: string): Promise<void> {
    if (text !== '') await this.handle.appendFile(text);
  }

  /** Gives a warning rather than throwing, as the rows are in the database by now. */
  async keep(): Promise<string | undefined> {
    try {
      await this.handle.close();
      if (this.isStream) await pipeline(createReadStream(this.draft), createWriteStream(this.target, { flags: 'a' }));
      else await rename(this.draft, this.target);
      return undefined;
    } catch (error) {
      const where = this.isStream ? '' : ` The refused rows are in ${this.draft}.`;
      return `Could not write ${this.target}: ${(error as NodeJS.ErrnoException).code}.${where}`;
    }
  }

  /** Synchronous, so that it can run as the process exits. */
  discard(): void {
    this.handle.close().catch(() => {});
    rmSync(this.draft, { force: true });
  }
}
