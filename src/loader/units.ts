// What each function and class captures, and the factory that rebuilds it on another thread.

import type { AnyNode, Identifier } from 'acorn';
import type { Scope } from 'eslint';
import { applyEdits, type Boxed, type Edit } from './edits.js';
import { type Capture, HOOKS, type Unit } from './program.js';
import { isClass, type UnitNode } from './syntax.js';

/** A unit while the bundle is being instrumented. */
export interface Draft {
  readonly id: number;
  readonly node: UnitNode;
  /** Each variable that it captures, with its first use. */
  readonly captures: Map<Scope.Variable, Identifier>;
  name: string;
  isMethod: boolean;
  usesThis: boolean;
  obstacle?: string;
  /** The edits inside it. */
  edits: readonly Edit[];
}

/** The parts of a class that are evaluated once, when it is defined, and so are not run again. */
function definitionTimeParts(node: UnitNode): { superClass?: AnyNode; keys: AnyNode[] } {
  if (!isClass(node)) return { keys: [] };
  const keys = node.body.body.flatMap((member) =>
    'computed' in member && member.computed ? [member.key] : [],
  );
  return { superClass: node.superClass ?? undefined, keys };
}

function within(inner: { start: number; end: number }, outer: AnyNode | undefined): boolean {
  return outer !== undefined && inner.start >= outer.start && inner.end <= outer.end;
}

export class Units {
  private readonly drafts = new Map<AnyNode, Draft>();
  /** The variables that some function assigns to from inside, numbered. Only these need to be shared. */
  private readonly assigned = new Map<Scope.Variable, number>();

  constructor(
    private readonly code: string,
    private readonly scopes: Scope.ScopeManager,
  ) {}

  draft(node: UnitNode): Draft {
    let draft = this.drafts.get(node);
    if (draft) return draft;
    draft = {
      id: this.drafts.size,
      node,
      captures: new Map(),
      name: '',
      isMethod: false,
      usesThis: false,
      edits: [],
    };
    this.drafts.set(node, draft);

    const { superClass, keys } = definitionTimeParts(node);
    for (const reference of this.scopes.acquire(node as never)?.through ?? []) {
      const use = reference.identifier as unknown as Identifier;
      const variable = reference.resolved;
      if (within(use, superClass) || keys.some((key) => within(use, key))) continue;
      if (use.name === 'eval') draft.obstacle = '`eval`';
      else if (use.name === 'arguments') draft.obstacle = 'the `arguments` of the function around it';
      else if (variable && !draft.captures.has(variable)) draft.captures.set(variable, use);
      if (variable && reference.isWrite() && !this.assigned.has(variable)) {
        this.assigned.set(variable, this.assigned.size);
      }
    }
    return draft;
  }

  /** Source for an `Environment` (fork/closures.ts), to stand where the unit is created. */
  environment(draft: Draft, boxed: Boxed): string {
    const accessors = Array.from(draft.captures.keys(), (variable) => {
      const place = boxed.has(variable) ? `${variable.name}.value` : variable.name;
      const setter = this.assigned.has(variable) ? `, (${HOOKS}_value) => ${place} = ${HOOKS}_value` : '';
      return `[() => ${place}${setter}]`;
    });
    if (draft.usesThis) accessors.push('[() => this]');
    return `() => [${accessors.join(', ')}]`;
  }

  /** Call once the whole bundle has been seen. */
  finish(): Unit[] {
    return Array.from(this.drafts.values(), (draft) => ({
      name: draft.name,
      renamed: (draft.node.id?.name ?? draft.name) !== draft.name,
      at: draft.node.start,
      captures: Array.from(draft.captures, ([variable, use]): Capture => {
        return { name: variable.name, at: use.start, assigned: this.assigned.get(variable) };
      }),
      isClass: isClass(draft.node),
      usesThis: draft.usesThis,
      computedKeys: definitionTimeParts(draft.node).keys.length,
      factory: this.factory(draft),
      obstacle: draft.obstacle,
    }));
  }

  private factory(draft: Draft): Unit['factory'] {
    const { node } = draft;
    const variables = [...draft.captures.keys()];
    const boxed = new Set(variables.filter((variable) => this.assigned.has(variable)));

    const { superClass, keys } = definitionTimeParts(node);
    const swaps: [AnyNode, string][] = keys.map((key, index) => [key, `${HOOKS}_keys[${index}]`]);
    if (superClass) swaps.push([superClass, `${HOOKS}_super`]);
    // As an expression, a declaration's name would hide the variable that others may assign to.
    if (node.type === 'FunctionDeclaration' && node.id) swaps.push([node.id, '']);
    const edits = [
      ...draft.edits.filter((edit) => !swaps.some(([part]) => within(edit, part))),
      ...swaps.map(([{ start, end }, text]) => ({ start, end, text: () => text })),
    ];

    const name = JSON.stringify(draft.name);
    const { async, generator } = node as { async?: boolean; generator?: boolean };
    const property = draft.isMethod
      ? `${async ? 'async ' : ''}${generator ? '*' : ''}[${name}]`
      : `[${name}]: `;
    const declare = variables.map((variable) => `var ${variable.name}; `).join('');
    const assign = variables
      .map((variable, index) => `${variable.name} = ${HOOKS}_values[${index}]; `)
      .join('');
    const before = `(function (${HOOKS}, require, ${HOOKS}_super, ${HOOKS}_keys) { 'use strict'; ${declare}return [{ ${property}`;
    const after = ` }[${name}], (${HOOKS}_values) => { ${assign}}, ${this.environment(draft, boxed)}]; })`;
    return applyEdits(this.code, { before, start: node.start, end: node.end, after }, edits, boxed);
  }
}
