// What the source may change in objects that it did not make: see fork/patches.ts.

import type { AnyNode } from 'acorn';
import type { Scope } from 'eslint';
import { keyName, memberPath } from './syntax.js';

const CHANGES_ITS_ARGUMENT = /^(assign|set|definePropert(y|ies)|deleteProperty)$/;
const CHANGES_ITS_ARRAY = /^(push|pop|shift|unshift|splice|sort|reverse)$/;
const PROPERTY_NAME = /^[a-z_$][\w$]*$/i;

export class Changes {
  /** Built-in objects that are changed by name, as fork/builtins.ts names them: `globalThis process env`. */
  readonly objects = new Set<string>();
  /** Property names that are assigned to, or that stand in quotes and so might be. */
  readonly keys = new Set<string>();

  constructor(private readonly uses: ReadonlyMap<unknown, Scope.Reference>) {}

  note(node: AnyNode): void {
    if (node.type === 'Literal' && typeof node.value === 'string' && PROPERTY_NAME.test(node.value)) {
      this.keys.add(node.value);
    } else if (node.type === 'CallExpression' && node.callee.type === 'MemberExpression') {
      const method = keyName(node.callee.property);
      const onHelper = /^globalThis (Object|Reflect)$/.test(this.builtinAt(node.callee.object) ?? '');
      if (onHelper && CHANGES_ITS_ARGUMENT.test(method)) this.noteObject(node.arguments[0]);
      else if (CHANGES_ITS_ARRAY.test(method)) this.noteObject(node.callee.object);
    }
    const target = targetOf(node);
    if (target?.type !== 'MemberExpression') return;
    this.noteObject(target.object);
    if (!target.computed) this.keys.add(keyName(target.property));
  }

  private noteObject(node: AnyNode | undefined): void {
    const name = node && this.builtinAt(node);
    if (name) this.objects.add(name);
  }

  /** Follows imports, and variables that are only another name for a built-in. */
  private builtinAt(node: AnyNode, depth = 0): string | undefined {
    const [root, ...names] = memberPath(node) ?? [];
    const use = this.uses.get(root);
    if (!use || depth > 8) return undefined;
    const { name } = use.identifier;
    const definition = use.resolved?.defs[0];
    let start: string | undefined;
    if (!use.resolved) {
      start = name === 'globalThis' || name === 'global' ? 'globalThis' : `globalThis ${name}`;
    } else if (definition?.type === 'ImportBinding') {
      const imported =
        'imported' in definition.node ? keyName(definition.node.imported as AnyNode) : 'default';
      start = `${definition.parent.source.value}${imported === 'default' ? '' : ` ${imported}`}`;
    } else if (
      definition?.type === 'Variable' &&
      definition.node.id === definition.name &&
      definition.node.init
    ) {
      start = this.builtinAt(definition.node.init as AnyNode, depth + 1);
    }
    return start && [start, ...names].join(' ');
  }
}

function targetOf(node: AnyNode): AnyNode | undefined {
  if (node.type === 'AssignmentExpression') return node.left;
  if (node.type === 'UpdateExpression') return node.argument;
  return node.type === 'UnaryExpression' && node.operator === 'delete' ? node.argument : undefined;
}
