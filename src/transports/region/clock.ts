// The region's times have no zone. Each is a Date whose UTC members show the time on the wall.

export const DAY = 86_400_000;

export function getLocalTime(): Date {
  const now = new Date();
  return new Date(now.getTime() - now.getTimezoneOffset() * 60_000);
}

export function getDayOfYear(time: Date): number {
  return Math.floor((time.getTime() - Date.UTC(time.getUTCFullYear(), 0, 0)) / DAY);
}

/** Returns the digits of a time, under the letters that CICS and Language Environment use for them. */
export function splitTime(time: Date): Record<string, string> {
  const [YYYY, MM, DD, HH, MI, SS, milliseconds] = time.toISOString().split(/\D/);
  const DDD = String(getDayOfYear(time)).padStart(3, "0");
  return { YYYY, YY: YYYY.slice(2), MM, DD, DDD, HH, MI, SS, 999: milliseconds };
}
