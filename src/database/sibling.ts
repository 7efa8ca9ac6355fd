import { extname } from 'node:path';

const LOADER_FLAG = /^(?:--import|--require|-r|--loader|--experimental-loader)(=|$)/;

/** How to start the module `name`, which lies beside the module at `moduleUrl`, in a worker or a child process. */
export function siblingModule(moduleUrl: string, name: string): { url: URL; execArgv: string[] } {
  const extension = extname(moduleUrl);
  // Most of this process's flags (--eval, --inspect, --watch) would misfire there. Only source files need its loaders.
  const execArgv = process.execArgv.flatMap((flag, index, flags) => {
    const match = extension === '.ts' && LOADER_FLAG.exec(flag);
    return !match ? [] : match[1] ? [flag] : flags.slice(index, index + 2);
  });
  return { url: new URL(`./${name}${extension}`, moduleUrl), execArgv };
}
