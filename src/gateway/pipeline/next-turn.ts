let turn: Promise<void> | undefined;

/**
 * Resolves once the event loop has read all that is ready. Calls that wait for it then write to their sockets
 * one straight after the other, which wakes the other side once where it would otherwise be woken for each.
 */
export function nextTurn(): Promise<void> {
  return (turn ??= new Promise((resolve) => {
    setImmediate(() => {
      turn = undefined;
      resolve();
    });
  }));
}
