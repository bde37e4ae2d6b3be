import type { Adapter } from "../adapters/adapter.js";
import type { WantedProgram } from "../transports/own-transport.js";
import type { Host } from "./hosts.js";
import { listHostCalls, type Project } from "./project.js";

/** Lists the adapters of a project's operations on one host. */
export function listAdapters({ services }: Project, host: Host): Adapter[] {
  const own = new Map([...services].filter(([, service]) => service.host === host));
  return listHostCalls({ services: own }).map(({ adapter }) => adapter);
}

/** Lists the CICS programs that a project calls on one host. */
export function listPrograms(project: Project, host: Host): WantedProgram[] {
  return listAdapters(project, host).flatMap(({ program }) => program ?? []);
}
