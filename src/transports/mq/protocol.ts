/** These are the messages between the gateway and its MQ agent. Each command gets one reply. */

export interface MqConnect {
  /** This is the path of the ibmmq module. */
  readonly driver: string;
  readonly queueManager: string;
  readonly requestQueue: string;
  readonly replyQueue: string;
  /** It is absent where the MQ client finds the queue manager by itself. */
  readonly client?: { readonly channel: string; readonly connectionName: string };
  readonly tls?: MqTls;
  readonly user?: string;
  readonly password?: string;
  readonly setsIdentity: boolean;
}

export interface MqTls {
  readonly cipherSpec: string;
  readonly keyRepository?: string;
  readonly keyRepositoryPassword?: string;
  readonly certificateLabel?: string;
  readonly peerName?: string;
}

/** Holds the fields of an MQMD that we use, under MQ's names. */
export interface Descriptor {
  readonly Format: string;
  readonly MsgType: number;
  readonly Encoding: number;
  readonly CodedCharSetId: number;
  readonly MsgId?: Buffer;
  readonly CorrelId?: Buffer;
  readonly Report?: number;
  readonly Expiry?: number;
  readonly Feedback?: number;
  readonly UserIdentifier?: string;
  readonly ApplIdentityData?: string;
}

export interface MqMessage {
  readonly descriptor: Descriptor;
  readonly body: Buffer;
}

export type MqCommand =
  | ({ readonly verb: "connect" } & MqConnect)
  | ({ readonly verb: "call"; readonly wait: number } & MqMessage)
  | { readonly verb: "probe" | "inquire" };

export type MqStage = "load" | "connect" | "open" | "put" | "get";

export interface MqFailure {
  readonly step: MqStage;
  /** This is MQ's reason code, or 0 for an error of another kind. */
  readonly reason: number;
  readonly text: string;
}

export interface MqReply {
  readonly reply?: MqMessage;
  /** This is the request queue's BOTHRESH. */
  readonly backoutThreshold?: number;
  readonly failure?: MqFailure;
}
