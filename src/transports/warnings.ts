/** What a host's keys in legate.yaml, and its operations, say about the dangers on its side. */
export interface HostUse {
  readonly transport: string;
  readonly bridge?: string;
  readonly commitMode?: number;
  readonly passCredentials?: boolean;
  /** True when calls sign on, as the host's user or as their callers. */
  readonly signsOn: boolean;
  /** The most bytes that a request or a reply of one of its operations can have. */
  readonly longestMessage: number;
}

/** CICS's default MAXDATALEN is 32 KB, of which the framing takes some. */
const LONGEST_REQUEST = 32_000;
const LEGSTAR_SEND_BUFFER = 16_328;

/** Lists the faults of a host's own software that the gateway can neither see nor mend. */
export function listHostWarnings(use: HostUse): string[] {
  const { transport, bridge, longestMessage } = use;
  const isHttp = transport === "http" || transport === "legstar-http";
  const warnings: [applies: boolean, text: string][] = [
    [
      isHttp && use.signsOn,
      "CICS's default alias CWBA lets any user link to any program. Use an alias with RESSEC(YES)",
    ],
    [
      isHttp && longestMessage > LONGEST_REQUEST,
      "CICS refuses a request of over 32 KB unless the TCPIPSERVICE has a larger MAXDATALEN",
    ],
    [
      transport === "legstar-socket" && longestMessage >= LEGSTAR_SEND_BUFFER,
      "LSSOKBIN garbles a commarea of 16,328 to 16,384 bytes, and containers that add up to more. " +
        "Use legstar-http",
    ],
    [
      transport === "ims-connect" && use.commitMode === 0,
      "under commit mode 0 each new socket costs IMS a tpipe. Watch MAXTP, and keep pool.idleTimeout long",
    ],
    [
      transport === "mq" && bridge !== "ims",
      "the bridge runs a failed request again unless its queue has BOTHRESH(0), which can update twice",
    ],
    [
      bridge === "legstar" && use.passCredentials === true,
      "LegStar's MQ handler runs every program as its own user, whatever passCredentials sends",
    ],
  ];
  return warnings.filter(([applies]) => applies).map(([, text]) => text);
}
