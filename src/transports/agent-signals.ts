/** Keeps an agent alive when systemd signals every process of a service. It ends when its gateway lets go. */
export function ignoreSignals(): void {
  for (const signal of ["SIGINT", "SIGTERM", "SIGQUIT", "SIGHUP", "SIGUSR2"])
    process.on(signal, () => undefined);
}
