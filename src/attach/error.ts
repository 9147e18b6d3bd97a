/** Attaching cannot work. The message is whole: it names the cause and, if there is one, the remedy. */
export class AttachError extends Error {}
