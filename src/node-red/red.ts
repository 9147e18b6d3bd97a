// The part of Node-RED's API that the adapter uses.

export interface ContextScope {
  /** Without a callback, both throw for a store that is not held in memory. */
  keys(store?: string): string[];
  get(key: string, store?: string): unknown;
}

/** A node, a flow or a subflow as it is written in the flow file. */
export interface NodeConfig {
  id: string;
  type: string;
  /** The flow, or the subflow's instance, that it is in. */
  z?: string;
  name?: string;
  label?: string;
  /** A function node's source. */
  func?: unknown;
  /** A change node's rules. */
  rules?: unknown;
}

export interface RuntimeNode extends NodeConfig {
  context?(): { flow?: ContextScope; global?: ContextScope };
}

export interface SendEvent {
  msg: object;
  source: { node: RuntimeNode };
}

export interface ReceiveEvent {
  msg: object;
  destination: { node: RuntimeNode };
}

/** What Node-RED passes to a plugin. */
export interface NodeRed {
  hooks: { add(id: string, hook: (event: never) => void): void; remove(id: string): void };
  events: { on(name: string, listener: () => void): unknown };
  nodes: {
    eachNode(visit: (config: NodeConfig) => void): void;
    getNode(id: string): RuntimeNode | null | undefined;
  };
  plugins?: { registerPlugin(id: string, definition: object): void };
  util: { getMessageProperty(message: object, expression: string): unknown };
  log: { warn(text: string): void };
  settings: { heapGuardian?: object; contextStorage?: Record<string, unknown> };
}
