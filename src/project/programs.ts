import type { WantedProgram } from "../transports/own-transport.js";
import type { Host } from "./hosts.js";
import { listHostCalls, type Project } from "./project.js";

/** Lists the CICS programs that a project calls on one host. */
export function listPrograms({ services }: Project, host: Host): WantedProgram[] {
  const own = new Map([...services].filter(([, service]) => service.host === host));
  return listHostCalls({ services: own }).flatMap(({ adapter }) => adapter.program ?? []);
}
