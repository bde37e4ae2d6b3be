import { LONGEST_COMMAREA } from "../../transports/cics/commarea.js";
import { cards, type Copied } from "./programs.js";

/** A program gets its request as GnuCOBOL's one argument, in a commarea, or in a channel. */
export type Linkage = "argument" | "commarea" | "channel";

export const CONTAINERS = { request: "REQUEST", response: "RESPONSE" } as const;

/** A request of another size was made for another copybook, and its fields would be read in wrong places. */
const abendIf = (test: string): string => `IF ${test}
        EXEC CICS ABEND ABCODE('LGSZ') NODUMP END-EXEC
    END-IF`;

interface LinkageCode {
  /** These declarations come after the records. */
  readonly storage: string;
  readonly take: string;
  readonly give: string;
}

function inChannel(request: Copied, response: Copied): LinkageCode {
  return {
    storage: "01  LG-LENGTH PIC S9(8) COMP-5.\n01  LG-RESP   PIC S9(8) COMP-5.",
    take: `MOVE LENGTH OF ${request.name} TO LG-LENGTH
    EXEC CICS GET CONTAINER('${CONTAINERS.request}')
        INTO(${request.name}) FLENGTH(LG-LENGTH)
        RESP(LG-RESP)
    END-EXEC
    ${abendIf(`LG-RESP NOT = DFHRESP(NORMAL)\n        OR LG-LENGTH NOT = LENGTH OF ${request.name}`)}`,
    give: `MOVE LENGTH OF ${response.name} TO LG-LENGTH
    EXEC CICS PUT CONTAINER('${CONTAINERS.response}')
        FROM(${response.name}) FLENGTH(LG-LENGTH)
    END-EXEC`,
  };
}

/** The program is the user's, and outlives the sizes of this import, so its source has no sizes. */
function inCommarea(request: Copied, response: Copied, isCics: boolean): LinkageCode {
  const areaOf = ({ name }: Copied): string => `DFHCOMMAREA(1:LENGTH OF\n            ${name})`;
  const isShort = [request, response].map(({ name }) => `EIBCALEN < LENGTH OF ${name}`).join("\n        OR ");
  const check = isCics ? `${abendIf(isShort)}\n    ` : "";
  return {
    storage: `LINKAGE SECTION.\n01  DFHCOMMAREA PIC X(${LONGEST_COMMAREA}).`,
    take: `${check}MOVE ${areaOf(request)}\n        TO ${request.name}`,
    give: `MOVE ${response.name}\n        TO ${areaOf(response)}`,
  };
}

/** A program that is to implement one operation, with all but its work in place. */
export function skeleton(program: string, linkage: Linkage, request: Copied, response: Copied): string {
  const { storage, take, give } =
    linkage === "channel"
      ? inChannel(request, response)
      : inCommarea(request, response, linkage === "commarea");
  return cards(`
IDENTIFICATION DIVISION.
PROGRAM-ID. ${program}.
DATA DIVISION.
WORKING-STORAGE SECTION.
COPY ${request.member}.
COPY ${response.member}.
${storage}
PROCEDURE DIVISION${linkage === "argument" ? " USING DFHCOMMAREA" : ""}.
    ${take}
    INITIALIZE ${response.name}
    PERFORM LG-ANSWER
    ${give}
    GOBACK.
LG-ANSWER.
* Fill in the response here, with its flags and counters.
    CONTINUE.`);
}
