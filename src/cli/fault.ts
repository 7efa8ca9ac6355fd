/** What a person at the terminal is told of an error: its stack only where the fault is this program's. */
export function describeFault(error: unknown): string {
  if (!(error instanceof Error)) return String(error);
  // By name, so that showing help does not load graphql.
  if (error.name === 'SetupError' || error.name === 'GraphQLError' || 'syscall' in error) return error.message;
  if (error.name === 'DatabaseError') return `The database reported: ${error.message}`;
  return error.stack ?? error.message;
}
