import type { Router } from "express";
import type { Service } from "../project/descriptor.js";
import type { Project } from "../project/project.js";
import { answerRestContract, answerSoapContract } from "./imported-contracts.js";
import { pathPattern } from "./patterns.js";
import type { Pipeline } from "./pipeline/pipeline.js";
import { proxyRoute } from "./proxy/proxy.js";
import { expectSoap } from "./soap/soap.js";

function addContract(router: Router, pipeline: Pipeline, service: Service): void {
  const { contract = [] } = service;
  const parameters = (path: string): number => path.split("{").length;
  const paths = [...new Set(contract.map(({ path }) => path))];
  for (const path of paths.sort((one, other) => parameters(one) - parameters(other))) {
    const here = contract.filter((own) => own.path === path);
    const pattern = pathPattern(path);
    if (here[0].mapping.call.protocol === "rest") {
      router.all(
        pattern,
        pipeline.callRoute((exchange) => answerRestContract(exchange, pipeline, here)),
      );
      continue;
    }
    const route = pipeline.callRoute(
      (exchange) => answerSoapContract(exchange, pipeline, service),
      (exchange) => expectSoap(exchange, service),
    );
    router.post(pattern, route);
  }
}

/** Adds the proxy's routes, and those of the contracts that host programs implement. */
export function addContractRoutes(router: Router, project: Project, pipeline: Pipeline): void {
  for (const operation of project.outbound.flatMap(({ operations }) => operations)) {
    router.all(operation.path, proxyRoute(pipeline, operation, false));
    if (operation.legstarPath) router.all(operation.legstarPath, proxyRoute(pipeline, operation, true));
  }
  for (const service of project.services.values()) addContract(router, pipeline, service);
}
