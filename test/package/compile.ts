import { basename } from 'node:path';
import ts from 'typescript';

/** Type-checks programs as a strict project would. Gives each fault as a line, and every file that was read. */
export function compile(files: string[], options: ts.CompilerOptions = {}): { faults: string[]; read: string[] } {
  const program = ts.createProgram(files, {
    strict: true,
    noEmit: true,
    skipLibCheck: true,
    target: ts.ScriptTarget.ES2022,
    module: ts.ModuleKind.NodeNext,
    types: ['node'],
    ...options,
  });
  const faults = ts.getPreEmitDiagnostics(program).map(({ file, start, messageText }) => {
    const place = file && `${basename(file.fileName)}:${file.getLineAndCharacterOfPosition(start!).line + 1}`;
    return `${place}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`;
  });
  return { faults, read: program.getSourceFiles().map(({ fileName }) => fileName) };
}
