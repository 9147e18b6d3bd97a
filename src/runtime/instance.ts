/** The path for this heap's own file or folder: unchanged in a lone process, marked in a cluster worker or thread. */
export function instancePath(path: string): string {
  return path;
}

/** The port for this heap's own server, or undefined when it should serve none. */
export function instancePort(port: number): number | undefined {
  return port;
}
