import type { OperationEntry, TestCall } from "../model.js";
import { ask, isProblem, type ProblemDocument } from "./api.js";
import { byteView } from "./byte-view.js";
import { byId, onSubmit } from "./dom.js";

/** The operation being shown, as `service/operation`. */
let shown = "";
let isWaiting = false;

function showResult(status: string, isGood: boolean, body: string, trial?: TestCall): void {
  byId("status").textContent = status;
  byId("status").className = isGood ? "good" : "failed";
  byId("response").textContent = body;
  byId("call-maps").replaceChildren(
    ...(trial?.sent ?? []).map((map) => byteView(map, "Request")),
    ...(trial?.received ?? []).map((map) => byteView(map, "Reply")),
  );
}

function showAnswer(answer: TestCall | ProblemDocument): void {
  const { status } = answer;
  if (status === 0) return showResult("no answer", false, "The call may or may not have run.");
  if (isProblem(answer)) return showResult(String(status), false, JSON.stringify(answer, null, 2));
  const time = answer.hostMs === undefined ? "" : ` · host ${answer.hostMs.toFixed(1)} ms`;
  // The gateway writes as a string any number that a double would change.
  const body = answer.body.startsWith("{") ? JSON.stringify(JSON.parse(answer.body), null, 2) : answer.body;
  showResult(`${status}${time}`, status < 400, body, answer);
}

async function send(): Promise<void> {
  // A double click must not pay twice.
  if (isWaiting) return;
  isWaiting = true;
  const asked = shown;
  const key = byId("key").value.trim();
  showResult("waiting", true, "");
  const answer = await ask<TestCall>(
    `try/${asked}`,
    byId("request").value,
    key ? { "Idempotency-Key": key } : {},
  );
  isWaiting = false;
  if (asked === shown) showAnswer(answer);
}

export function showOperation(service: string, operation: OperationEntry): void {
  const { name, method, path, target, description = "", example, idempotent } = operation;
  if (shown === `${service}/${name}`) return;
  shown = `${service}/${name}`;
  byId("operation").textContent = `${service}.${name}`;
  byId("route").textContent = `${method} ${path} → ${target}`;
  byId("description").textContent = description;
  byId("request").value = example;
  byId("warning").hidden = idempotent;
  byId("key-field").hidden = idempotent && !operation.needsKey;
  byId("key").value = operation.needsKey ? crypto.getRandomValues(new BigUint64Array(2)).join("-") : "";
  showResult("", true, "");
}

export function startCalls(): void {
  onSubmit(byId("call-form"), send);
  // The second click of a double click may come after a quick answer.
  byId("send").addEventListener("click", (event) => {
    if ((event.detail ?? 0) > 1) event.preventDefault();
  });
}
