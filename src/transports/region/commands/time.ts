import { setTimeout as sleep } from "node:timers/promises";
import { DAY, getLocalTime, splitTime } from "../clock.js";
import { Condition } from "../conditions.js";
import type { CommandKinds } from "../task.js";
import type { Command } from "./command.js";

/** ABSTIME counts milliseconds from here. */
const EPOCH = Date.UTC(1900, 0, 1);
const LAST = Date.UTC(10_000, 0, 1) - EPOCH;

const DATE_FORMS = "YYDDD YYMMDD YYDDMM DDMMYY MMDDYY YYYYDDD YYYYMMDD YYYYDDMM DDMMYYYY MMDDYYYY".split(" ");
const UNITS = { HOURS: 3_600_000, MINUTES: 60_000, SECONDS: 1000, MILLISECS: 1 };

function readSeparator(command: Command, option: string, usual: string): string {
  return command.has(option) ? (command.findText(option) ?? usual).slice(0, 1) : "";
}

function formatTime(command: Command): void {
  const abstime = command.findNumber("ABSTIME") ?? -1;
  if (abstime < 0 || abstime >= LAST) throw new Condition("INVREQ", 1);
  const time = new Date(EPOCH + abstime);
  const parts = splitTime(time);
  const setDate = (option: string, form: string): void => {
    const pieces = (form.match(/Y+|M+|D+/g) ?? []).map((letters) => parts[letters]);
    command.setText(
      option,
      pieces.join(readSeparator(command, "DATESEP", "/")),
      form.length + pieces.length - 1,
    );
  };
  for (const form of DATE_FORMS) setDate(form, form);
  setDate("DATE", "MMDDYY");
  setDate("FULLDATE", "MMDDYYYY");
  command.setText("DATEFORM", "MMDDYY");
  command.setText("TIME", [parts.HH, parts.MI, parts.SS].join(readSeparator(command, "TIMESEP", ":")), 8);
  command.setNumber("DAYCOUNT", Math.floor(abstime / DAY) + 1);
  command.setNumber("DAYOFWEEK", time.getUTCDay());
  command.setNumber("DAYOFMONTH", time.getUTCDate());
  command.setNumber("MONTHOFYEAR", time.getUTCMonth() + 1);
  command.setNumber("YEAR", time.getUTCFullYear());
  command.setNumber("MILLISECONDS", time.getUTCMilliseconds());
}

function readDelay(command: Command): number {
  const hhmmss = command.findNumber("INTERVAL") ?? 0;
  const seconds = Math.floor(hhmmss / 10_000) * 3600 + (Math.floor(hhmmss / 100) % 100) * 60 + (hhmmss % 100);
  return Object.entries(UNITS).reduce(
    (sum, [option, unit]) => sum + (command.findNumber(option) ?? 0) * unit,
    seconds * 1000,
  );
}

export const TIME_COMMANDS: CommandKinds = {
  ASKTIME: {
    options: "ABSTIME",
    run(command, { eib }) {
      const now = getLocalTime();
      eib.setTime(now);
      command.setNumber("ABSTIME", now.getTime() - EPOCH);
    },
  },
  FORMATTIME: {
    options: `ABSTIME DATE FULLDATE DATEFORM DATESEP TIME TIMESEP DAYCOUNT DAYOFWEEK DAYOFMONTH
      MONTHOFYEAR YEAR
      MILLISECONDS ${DATE_FORMS.join(" ")}`,
    run: formatTime,
  },
  DELAY: {
    options: "INTERVAL FOR HOURS MINUTES SECONDS MILLISECS REQID",
    async run(command, { runner }) {
      const delay = readDelay(command);
      if (delay < 0 || delay >= 100 * UNITS.HOURS) throw new Condition("INVREQ", 4);
      // The wait ends early if the task is purged, and its next step then fails.
      await sleep(delay, undefined, { signal: runner.signal }).catch(() => undefined);
    },
  },
  SUSPEND: { options: "", run: () => undefined },
};
