export interface HookContext {
  readonly requestId: string;
  /** Ends the call with an error of this status (400 to 599), stable code and message. */
  readonly reject: (status: number, code: string, message: string) => never;
}

/**
 * The default export of a hook's file. Both functions get a record under the layout's own keys, with the
 * fields of `add`. Each returns a new record, or nothing after changing the one that it was given.
 */
export interface Hook<Request = Record<string, unknown>, Reply = Record<string, unknown>> {
  /** Runs after `input` is applied, and before the record is encoded. */
  request?(record: Request, context: HookContext): Request | void | Promise<Request | void>;
  /** Runs after the rules, and before `output` is applied. */
  response?(
    record: Reply,
    context: HookContext & { readonly request: Request },
  ): Reply | void | Promise<Reply | void>;
}
