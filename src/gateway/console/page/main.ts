// page/ runs in the browser, starting here. It reaches the gateway only through api.ts.
import type { ApiCatalog } from "../model.js";
import { ask, isProblem } from "./api.js";
import { showOperation, startCalls } from "./calls.js";
import { byId, currentPlace, element, type Element, onPlaceChange, onSubmit, setTitle } from "./dom.js";
import { startWorkbench } from "./workbench.js";

let catalog: ApiCatalog | undefined;
const links = new Map<string, Element>();

function show(): void {
  const entries = (catalog?.services ?? []).flatMap(({ name: service, operations }) =>
    operations.map((operation) => ({ place: `${service}/${operation.name}`, service, operation })),
  );
  const wanted = entries.find(({ place }) => place === currentPlace()) ?? entries.at(0);
  const entry = currentPlace() === "workbench" ? undefined : wanted;
  byId("call").hidden = !entry;
  byId("workbench").hidden = entry !== undefined || !catalog;
  for (const [place, link] of links)
    link.setAttribute("aria-current", place === (entry?.place ?? "workbench") ? "page" : "false");
  if (entry) showOperation(entry.service, entry.operation);
}

function serviceList({ name: service, operations }: ApiCatalog["services"][number]): Element {
  const items = operations.map(({ name, method }) => {
    const link = element("a", { href: `#${service}/${name}` }, name, element("small", {}, ` ${method}`));
    links.set(`${service}/${name}`, link);
    return element("li", {}, link);
  });
  const wsdl = element("a", { href: `soap/${service}?wsdl`, "aria-label": `WSDL of ${service}` }, "WSDL");
  return element("section", {}, element("h2", {}, `${service} `, wsdl), element("ul", {}, ...items));
}

async function load(): Promise<void> {
  const answer = await ask<ApiCatalog>("catalog");
  byId("notice").textContent = isProblem(answer) ? answer.detail : "";
  byId("sign-in").hidden = isProblem(answer) ? ![401, 403].includes(answer.status) : !answer.hasAuth;
  if (isProblem(answer)) return;
  catalog = answer;
  setTitle(`${answer.title} · Legate`);
  byId("title").textContent = answer.title;
  links.set("workbench", byId("workbench-link"));
  byId("services").replaceChildren(...answer.services.map(serviceList));
  byId("encodings").replaceChildren(...answer.encodings.map((name) => element("option", { value: name })));
  show();
}

startCalls();
startWorkbench();
onSubmit(byId("sign-in"), load);
onPlaceChange(show);
void load();
