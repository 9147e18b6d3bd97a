let sources: string[] | undefined;

function readNodeSources(): string[] {
  const { binding } = process as { binding?: (name: string) => Record<string, unknown> };
  // Anything but Node's own function is the application's patch, or a wrapper that prints a deprecation warning.
  if (
    typeof binding !== 'function' ||
    !Function.prototype.toString.call(binding).includes('internalBinding(')
  )
    return [];
  try {
    return Object.entries(binding('natives'))
      .filter(([id]) => !id.startsWith('internal/deps/') || id.includes('undici'))
      .flatMap(([, source]) => (typeof source === 'string' ? source : []));
  } catch {
    // Under the permission model.
    return [];
  }
}

/** The texts of Node's own modules. They lie in its binary, so they take no heap. Empty where they cannot be had. */
export function nodeSources(): readonly string[] {
  return (sources ??= readNodeSources());
}
