// Rewrites the bundle so that its functions can travel. Each function is registered as it is created,
// with a way to read the variables that it captures:
//
//   const add = (x) => x + step;     becomes
//   const add = __memtop.fn(7, (x) => x + step, () => [[() => step]]);
//
// The module becomes a script on the way: imports of Node's modules and of memtop turn into calls.

import { dirname } from 'node:path';
import { pathToFileURL } from 'node:url';
import {
  type AnyNode,
  type Identifier,
  type ImportDeclaration,
  type ObjectExpression,
  parse,
  type VariableDeclaration,
} from 'acorn';
import type { Scope } from 'eslint';
import { analyze } from 'eslint-scope';
import type { Bundle } from './bundle.js';
import { Changes } from './changes.js';
import { applyEdits, type Edit } from './edits.js';
import { lineStartsOf, Positions } from './positions.js';
import { HOOKS, type Origins, type Program } from './program.js';
import { childrenOf, isClass, keyName, namingNode, type UnitNode } from './syntax.js';
import { type Draft, Units } from './units.js';

const SYNC_CLASS = /^(Mutex|Condition|Semaphore|Barrier)\d*$/;
/** The bundler keeps names apart with a number after them, and classes with `_` before them. */
const MAYBE_RENAMED = /^_|\d$/;

const WORD = /^[\p{ID_Continue}$]+/u;
const DECLARATION = /^(?:export\s+)?(const|let|class)\s(?!\s*enum\s)/;

export function instrument(file: string, bundle: Bundle): Program {
  return new Instrumenter(file, bundle).run();
}

class Instrumenter {
  private readonly code: string;
  private readonly origins: Origins;
  private readonly positions: Positions;
  private readonly tree: AnyNode;
  private readonly units: Units;
  private readonly uses = new Map<unknown, Scope.Reference>();
  private readonly edits: Edit[] = [];
  private readonly words = new Set<string>();
  private readonly globals = new Set<string>();
  private readonly changes = new Changes(this.uses);
  /** The units around the node being visited that take `this` and `super` from outside themselves. */
  private arrows: Draft[] = [];
  private method: Draft | undefined;

  constructor(
    private readonly file: string,
    { code, sourceMap, folder }: Bundle,
  ) {
    this.code = code;
    this.origins = { sourceMap, folder, lineStarts: lineStartsOf(code) };
    this.positions = new Positions(this.origins);
    this.tree = parse(code, { ecmaVersion: 'latest', sourceType: 'module', ranges: true });
    const scopes = analyze(this.tree as never, { ecmaVersion: 2022, sourceType: 'module', optimistic: true });
    this.units = new Units(code, scopes);
    for (const { references } of scopes.scopes)
      for (const use of references) this.uses.set(use.identifier, use);
  }

  run(): Program {
    this.visit(this.tree, this.tree);
    const start = /^#!.*/.exec(this.code)?.[0].length ?? 0;
    const before = `(async (${HOOKS}, require) => { 'use strict'; `;
    const main = applyEdits(
      this.code,
      { before, start, end: this.code.length, after: '\n})' },
      this.edits,
      new Set(),
    );
    if (this.globals.has('globalThis') || this.globals.has('global')) this.changes.objects.add('globalThis');
    return {
      file: this.file,
      main,
      units: this.units.finish(),
      origins: this.origins,
      words: [...this.words],
      globals: [...this.globals],
      patched: [...this.changes.objects],
      keys: [...this.changes.keys],
    };
  }

  private insert(at: number, text: string | Edit['text']): void {
    this.replace({ start: at, end: at }, text);
  }

  private replace({ start, end }: { start: number; end: number }, text: string | Edit['text']): void {
    this.edits.push({ start, end, text: typeof text === 'string' ? () => text : text });
  }

  private visitChildren(node: AnyNode): void {
    for (const child of childrenOf(node)) this.visit(child, node);
  }

  private visit(node: AnyNode, parent: AnyNode): void {
    const isKey = 'computed' in parent && parent.computed && 'key' in parent && parent.key === node;
    const isKept = isKey && (parent.type !== 'Property' || isMember(parent));
    // A rebuilt class or method gets the key that was computed the first time.
    if (isKept) this.insert(node.start, `${HOOKS}.key((`);
    this.changes.note(node);
    this.rewrite(node, parent);
    if (isKept) this.insert(node.end, '))');
  }

  private rewrite(node: AnyNode, parent: AnyNode): void {
    switch (node.type) {
      case 'Program':
      case 'BlockStatement':
      case 'SwitchCase':
        // A process that must end cannot catch the error that ends it.
        if (parent.type === 'CatchClause' || (parent.type === 'TryStatement' && parent.finalizer === node)) {
          this.insert(node.start + 1, ` ${HOOKS}.unwind();`);
        }
        this.registerHoisted(node.type === 'SwitchCase' ? node.consequent : node.body);
        break;
      case 'FunctionDeclaration':
      case 'FunctionExpression':
      case 'ArrowFunctionExpression':
      case 'ClassDeclaration':
      case 'ClassExpression':
        this.visitUnit(node as UnitNode, parent);
        return;
      case 'VariableDeclaration':
        if (parent.type === 'Program' && node.kind === 'var') this.restoreDeclaration(node);
        break;
      case 'ObjectExpression':
        this.visitObject(node);
        return;
      case 'PropertyDefinition':
        this.withOwnThis(undefined, () => this.visitChildren(node));
        return;
      case 'Property':
        if (node.shorthand) this.expandShorthand(node.value);
        break;
      case 'Identifier':
        this.visitIdentifier(node, parent);
        return;
      case 'ThisExpression':
        for (const arrow of this.arrows) arrow.usesThis = true;
        return;
      case 'Super':
        for (const draft of [...this.arrows, this.method]) if (draft) draft.obstacle = '`super`';
        return;
      case 'MetaProperty':
        if (node.meta.name === 'import') this.replace(node, `(${JSON.stringify(this.importMeta(node))})`);
        else for (const arrow of this.arrows) arrow.obstacle = '`new.target`';
        return;
      case 'NewExpression': {
        const naming = namingNode(node, parent);
        if (!naming || node.callee.type !== 'Identifier' || !SYNC_CLASS.test(node.callee.name)) break;
        this.insert(node.start, `${HOOKS}.label(${JSON.stringify(this.originalName(naming))}, `);
        this.visitChildren(node);
        this.insert(node.end, ')');
        return;
      }
      case 'ImportDeclaration':
        this.replace(node, this.importAsCall(node));
        return;
      case 'ImportExpression':
        this.replace({ start: node.start, end: node.start + 'import'.length }, `${HOOKS}.importLater`);
        break;
      case 'ExportNamedDeclaration':
      case 'ExportAllDeclaration':
        this.replace(node, '');
        return;
      case 'ExportDefaultDeclaration':
        this.replace({ start: node.start, end: node.start + 'export default'.length }, '');
        break;
    }
    this.visitChildren(node);
  }

  /** A function declaration can be used from the top of its block, so it is registered there. */
  private registerHoisted(statements: readonly AnyNode[]): void {
    for (const statement of statements) {
      if (statement.type !== 'FunctionDeclaration') continue;
      this.registerDeclared(statements[0].start, statement as UnitNode);
    }
  }

  private registerDeclared(at: number, node: UnitNode): void {
    const draft = this.units.draft(node);
    this.insert(
      at,
      (boxed) => `${HOOKS}.fn(${draft.id}, ${node.id?.name}, ${this.units.environment(draft, boxed)}); `,
    );
  }

  private visitUnit(node: UnitNode, parent: AnyNode): void {
    // The methods of a class travel with it.
    if (parent.type === 'MethodDefinition' && parent.value === node) {
      this.withOwnThis(undefined, () => this.visitChildren(node));
      return;
    }
    const draft = this.units.draft(node);
    const naming = node.id ?? namingNode(node, parent);
    draft.name = naming ? this.originalName(naming) : '';
    draft.isMethod = parent.type === 'Property' && parent.value === node && isMember(parent);
    const wrapped = !draft.isMethod && !node.type.endsWith('Declaration');
    // Inside a call the function would lose the name that it takes from its place.
    const name = naming && !node.id ? JSON.stringify(draft.name) : undefined;

    if (wrapped) this.insert(node.start, `(${HOOKS}.fn(${draft.id}, ${name ? `{ [${name}]: ` : ''}`);
    const firstEdit = this.edits.length;
    if (node.type === 'ArrowFunctionExpression') {
      this.arrows.push(draft);
      this.visitChildren(node);
      this.arrows.pop();
    } else if (isClass(node)) {
      this.visitChildren(node);
    } else {
      this.withOwnThis(draft, () => this.visitChildren(node));
    }
    draft.edits = this.edits.slice(firstEdit);
    if (wrapped) {
      this.insert(
        node.end,
        (boxed) => `${name ? ` }[${name}]` : ''}, ${this.units.environment(draft, boxed)}))`,
      );
    } else if (node.type === 'ClassDeclaration') {
      this.registerDeclared(node.end, node);
    }
  }

  private withOwnThis(method: Draft | undefined, visit: () => void): void {
    const outer = [this.arrows, this.method] as const;
    [this.arrows, this.method] = [[], method];
    visit();
    [this.arrows, this.method] = outer;
  }

  /** Methods, getters and setters cannot be wrapped one by one, so the literal is. */
  private visitObject(node: ObjectExpression): void {
    const members = node.properties.filter((property) => property.type === 'Property').filter(isMember);
    if (members.length > 0) this.insert(node.start, `(${HOOKS}.members(`);
    this.visitChildren(node);
    if (members.length === 0) return;
    this.insert(node.end, (boxed) => {
      const rows = members.map(({ computed, key, kind, value }) => {
        const draft = this.units.draft(value as UnitNode);
        const name = computed ? 'null' : JSON.stringify(keyName(key));
        return `[${name}, '${kind === 'init' ? 'value' : kind}', ${draft.id}, ${this.units.environment(draft, boxed)}]`;
      });
      return `, [${rows.join(', ')}]))`;
    });
  }

  /** `{ count }` must become `{ count: count.value }` where `count` is boxed. */
  private expandShorthand(value: AnyNode): void {
    const use = this.uses.get(value.type === 'AssignmentPattern' ? value.left : value);
    const variable = use?.resolved;
    if (!use) return;
    const expanded = `${use.identifier.name}: `;
    this.insert(value.start, (boxed) => (!variable || boxed.has(variable) ? expanded : undefined));
  }

  private visitIdentifier(node: Identifier, parent: AnyNode): void {
    this.words.add(node.name);
    const use = this.uses.get(node);
    const variable = use?.resolved;
    if (variable) {
      const called = parent.type === 'CallExpression' && parent.callee === node;
      const unboxed = called ? `(0, ${node.name}.value)` : `${node.name}.value`;
      this.replace(node, (boxed) => (boxed.has(variable) ? unboxed : undefined));
    } else if (use && (node.name === '__dirname' || node.name === '__filename')) {
      this.replace(
        node,
        JSON.stringify(this.importMeta(node)[node.name === '__dirname' ? 'dirname' : 'filename']),
      );
    } else if (use) {
      this.globals.add(node.name);
    }
  }

  /** The bundler makes every top-level variable a `var`, which would read as undefined before it is set. */
  private restoreDeclaration(node: VariableDeclaration): void {
    const position = this.positions.inBundle(node.start);
    const [, written] = (position && DECLARATION.exec(this.positions.textAt(position))) ?? [];
    if (!written) return;
    const kind = written === 'const' && node.declarations.every(({ init }) => init) ? 'const' : 'let';
    this.replace({ start: node.start, end: node.start + 'var'.length }, kind);
  }

  private importAsCall({ source, specifiers }: ImportDeclaration): string {
    const names: string[] = [];
    const bindings = specifiers.map((specifier) => {
      if (specifier.type === 'ImportNamespaceSpecifier') return [specifier.local.name, ''];
      const name = specifier.type === 'ImportSpecifier' ? keyName(specifier.imported) : 'default';
      names.push(name);
      this.words.add(name);
      return [specifier.local.name, `[${JSON.stringify(name)}]`];
    });
    const declarations = bindings.map(
      ([local, member]) => ` var ${local} = ${HOOKS}.import(${source.raw})${member};`,
    );
    return `${HOOKS}.import(${source.raw}, ${JSON.stringify(names)});${declarations.join('')}`;
  }

  private importMeta(node: AnyNode): { url: string; filename: string; dirname: string; main: boolean } {
    const filename = this.positions.inBundle(node.start)?.path ?? this.file;
    return {
      url: pathToFileURL(filename).href,
      filename,
      dirname: dirname(filename),
      main: filename === this.file,
    };
  }

  private originalName(node: AnyNode): string {
    const name = keyName(node);
    const position = MAYBE_RENAMED.test(name) ? this.positions.inBundle(node.start) : undefined;
    const written = position && (position.name ?? WORD.exec(this.positions.textAt(position))?.[0]);
    return written && name.includes(written) ? written : name;
  }
}

/** A method, getter or setter of an object literal. */
function isMember(property: AnyNode): boolean {
  return property.type === 'Property' && (property.method || property.kind !== 'init');
}
