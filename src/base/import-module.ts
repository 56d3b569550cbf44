// `import()` of a name that is known only at run time.
// The command runs from V8's cache, and cached code cannot import. So the build keeps this file out of the bundle.

export function importModule<Exports>(specifier: string): Promise<Exports> {
  return import(specifier);
}
