import type { Field, Layout } from "../../model/layout/layout.js";

export const STATUS_RECORD = "LEGATE-STATUS";
/** The name of the status record's copybook. */
export const STATUS_MEMBER = "LGSTATUS";

export const OUTCOME_LETTERS = { succeeded: "S", "not-sent": "N", failed: "F", unknown: "U" } as const;

/** Programs are compiled against these sizes, so they never change. */
export const STATUS_SIZES = {
  "LG-OUTCOME": 1,
  "LG-CODE": 32,
  "LG-FAULT-CODE": 64,
  "LG-FAULT-NAME": 64,
  "LG-REQUEST-ID": 64,
  "LG-MESSAGE": 512,
  "LG-DETAIL": 1024,
} as const;

function text(
  name: keyof typeof STATUS_SIZES,
  description: string,
  values: Record<string, string> = {},
): Field {
  const conditions = Object.entries(values).map(([own, value]) => {
    return { name: own, values: [{ from: { kind: "text", value } as const }] };
  });
  return { kind: "field", name, description, type: { kind: "text", length: STATUS_SIZES[name] }, conditions };
}

/** The record that tells a COBOL program how a call went. It is all characters, so every compiler agrees. */
export const STATUS_LAYOUT: Layout = {
  name: STATUS_RECORD,
  root: {
    kind: "group",
    name: STATUS_RECORD,
    items: [
      text("LG-OUTCOME", "After LG-UNKNOWN the service may have run the call.", {
        "LG-OK": OUTCOME_LETTERS.succeeded,
        "LG-NOT-SENT": OUTCOME_LETTERS["not-sent"],
        "LG-FAILED": OUTCOME_LETTERS.failed,
        "LG-UNKNOWN": OUTCOME_LETTERS.unknown,
      }),
      text("LG-CODE", "What went wrong.", {
        "LG-SOAP-FAULT": "soap-fault",
        "LG-HTTP-ERROR": "http-error",
        "LG-TIMED-OUT": "service-timeout",
        "LG-UNREACHABLE": "service-unreachable",
        "LG-BAD-REQUEST": "invalid-request",
        "LG-BAD-REPLY": "bad-reply",
        "LG-GATEWAY-ERROR": "gateway-error",
      }),
      {
        kind: "field",
        name: "LG-HTTP-STATUS",
        description: "The service's status for a fault or an HTTP error, else 0.",
        type: { kind: "zoned", digits: 3, scale: 0, signed: false },
      },
      text("LG-FAULT-CODE", "A fault's code with no prefix, or the code of a JSON error."),
      text("LG-FAULT-NAME", "The element in a fault's detail."),
      text("LG-REQUEST-ID", "The call's id in the gateway's log."),
      text("LG-MESSAGE", "For people. If it is too long, it ends with three dots."),
      text("LG-DETAIL", "A fault's detail, or an error's body. Likewise."),
    ],
  },
};
