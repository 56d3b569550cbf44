// All that a release offers its users, as lists of names. `folder` is a built checkout.

import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { launch } from '../rig/project.js';

const sorted = (names) => [...new Set(names)].sort();

/** Each command, and each of its flags, with `=` if that takes a value. */
async function commandsOf(folder, command = []) {
  const args = [`${folder}/.dist/pipe.js`, ...command, '--help'];
  const { stdout } = await launch(process.execPath, args, { cwd: folder }).done;
  const terms = (heading) => {
    const section = stdout.split('\n\n').filter((text) => heading.test(text));
    return [...section.join('\n').matchAll(/^ {2}(\S.*?)(?: {2}|$)/gm)].map(([, term]) => term);
  };
  const flags = terms(/^.*Options:/).flatMap((term) =>
    term.match(/(?<=^| )--?[\w-]+/g).map((flag) => (term.includes('<') ? `${flag}=` : flag)),
  );
  const names = [[], ...flags].map((flag) => ['pipe', command, flag].flat().join(' '));
  for (const [name] of terms(/^Commands:/).map((term) => term.split(/[ |]/))) {
    if (name !== 'help') names.push(...(await commandsOf(folder, [...command, name])));
  }
  return names;
}

/** The keys in a JSON Schema, and the words that they take. */
function keysInSchema(schema, at, root = schema) {
  if (typeof schema !== 'object') return [];
  const below = (inner, path) => keysInSchema(inner, path, root);
  if (schema.$ref)
    return below(
      schema.$ref
        .split('/')
        .slice(1)
        .reduce((node, key) => node[key], root),
      at,
    );
  return [
    ...(schema.enum ?? ('const' in schema ? [schema.const] : [])).map((value) => `${at} = ${value}`),
    ...Object.entries(schema.properties ?? {}).flatMap(([key, it]) => [`${at}.${key}`, ...below(it, `${at}.${key}`)]),
    ...[schema.anyOf, schema.oneOf, schema.allOf, schema.items].flat().flatMap((it) => below(it, at)),
    ...below(schema.additionalProperties, `${at}.*`),
  ];
}

/** Each built-in's revision and the JSON Schema of its options, by a name such as `steps.export`. */
export async function builtInsOf(folder) {
  const kinds = ['sources', 'processors', 'steps'];
  const { outputFiles } = await build({
    stdin: {
      contents: `${kinds.map((kind) => `export { ${kind} } from './src/library/${kind}/catalog.ts';`).join('')}
        export { toJSONSchema } from 'zod/mini';`,
      resolveDir: folder,
    },
    bundle: true,
    write: false,
    format: 'esm',
    platform: 'node',
    plugins: [
      {
        name: 'leave out what loads on first use',
        setup: (it) =>
          it.onResolve({ filter: /./ }, ({ kind }) => (kind === 'dynamic-import' ? { external: true } : null)),
      },
    ],
  });
  const catalogs = await import(`data:text/javascript;base64,${Buffer.from(outputFiles[0].text).toString('base64')}`);
  const describe = ({ revision, options }) => ({
    revision,
    options: options && catalogs.toJSONSchema(options, { io: 'input', unrepresentable: 'any' }),
  });
  return Object.fromEntries(
    kinds.flatMap((kind) => Object.entries(catalogs[kind]).map(([name, it]) => [`${kind}.${name}`, describe(it)])),
  );
}

/** The exported types and functions, with the members of all the package's own types that they lead to. */
async function typesOf(entry) {
  const { default: ts } = await import('typescript');
  const program = ts.createProgram([entry], { strict: true, types: [], lib: ['lib.es2022.d.ts'] });
  const checker = program.getTypeChecker();
  const isOwn = ({ declarations }) =>
    declarations?.some((it) => !program.isSourceFileDefaultLibrary(it.getSourceFile()));
  const membersOf = (type, at, above) => {
    // A type of Node's, such as AbortSignal, is not loaded, and stands as `error`.
    if (above.includes(type) || type.intrinsicName === 'error') return [];
    const below = (inner, path) => membersOf(inner, path, [...above, type]);
    if (type.isUnion()) return type.types.flatMap((it) => below(it, at));
    if (type.isStringLiteral()) return [`${at} = ${type.value}`];
    if (!(type.flags & ts.TypeFlags.StructuredType))
      return [`${at}: ${type.intrinsicName?.replace(/true|false/, 'boolean') ?? 'generic'}`];
    const isGeneric = type.objectFlags & ts.ObjectFlags.Reference;
    return [
      ...(isGeneric ? checker.getTypeArguments(type) : []).flatMap((it) => below(it, at)),
      ...(checker.isArrayType(type) ? [] : checker.getIndexInfosOfType(type)).flatMap((it) =>
        below(it.type, `${at}.*`),
      ),
      ...type
        .getProperties()
        .filter(isOwn)
        .flatMap((it) => [`${at}.${it.name}`, ...below(checker.getTypeOfSymbol(it), `${at}.${it.name}`)]),
    ];
  };
  return checker.getExportsOfModule(checker.getSymbolAtLocation(program.getSourceFile(entry))).flatMap((it) => {
    const symbol = it.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(it) : it;
    const isType = symbol.flags & ts.SymbolFlags.Type;
    return [it.name, ...(isType ? membersOf(checker.getDeclaredTypeOfSymbol(symbol), it.name, []) : [])];
  });
}

export async function surfaceOf(folder) {
  const json = (file) => JSON.parse(fs.readFileSync(`${folder}/${file}`, 'utf8'));
  const { name, bin, exports } = json('package.json');
  const values = await import(pathToFileURL(`${folder}/${exports['.'].default}`));
  const builtIns = Object.entries(await builtInsOf(folder));
  return {
    package: [...Object.keys(bin), ...Object.keys(exports).map((path) => name + path.slice(1))],
    commands: sorted(await commandsOf(folder)),
    keys: sorted(keysInSchema(json(exports['./pipeline.schema.json']), '')),
    builtIns: sorted(builtIns.flatMap(([at, { options }]) => [at, ...keysInSchema(options, at)])),
    values: sorted(Object.entries(values).map(([key, value]) => `${key}: ${typeof value}`)),
    types: sorted(await typesOf(`${folder}/${exports['.'].types}`)),
  };
}

/** The keys in an answer of `--json`, with the types of their values. A step's name stands as `*`. */
export function keysInAnswer(value, at = '') {
  if (Array.isArray(value)) return sorted([`${at}: list`, ...value.flatMap((it) => keysInAnswer(it, `${at}[]`))]);
  if (typeof value !== 'object' || value === null) return [`${at}: ${value === null ? 'null' : typeof value}`];
  return sorted(Object.entries(value).flatMap(([key, it]) => keysInAnswer(it, `${at}.${at === '.steps' ? '*' : key}`)));
}
