// Small questions about the bundle's syntax tree.

import type { AnyNode, Class, Function as FunctionNode } from 'acorn';

export type UnitNode = AnyNode & (FunctionNode | Class);

export function isClass(node: AnyNode): node is AnyNode & Class {
  return node.type === 'ClassDeclaration' || node.type === 'ClassExpression';
}

export function childrenOf(node: AnyNode): AnyNode[] {
  // In `{ a }` the key and the value are the same stretch of text.
  if (node.type === 'Property' && node.shorthand) return [node.value];
  const children: AnyNode[] = [];
  for (const value of Object.values(node)) {
    for (const child of Array.isArray(value) ? value : [value]) {
      if (typeof child?.type === 'string') children.push(child);
    }
  }
  return children;
}

/** The name of a property key that is not computed. */
export function keyName(key: AnyNode): string {
  return key.type === 'Identifier' ? key.name : String((key as { value?: unknown }).value);
}

/** The name that an anonymous value takes from where it stands, and the node that spells it. */
export function namingNode(node: AnyNode, parent: AnyNode): AnyNode | undefined {
  switch (parent.type) {
    case 'VariableDeclarator':
      return parent.id.type === 'Identifier' ? parent.id : undefined;
    case 'AssignmentExpression':
    case 'AssignmentPattern':
      return parent.left.type === 'Identifier' && parent.right === node ? parent.left : undefined;
    case 'Property':
    case 'PropertyDefinition':
      return parent.computed || parent.value !== node ? undefined : parent.key;
    default:
      return undefined;
  }
}

/** `a.b.c` as its first identifier and the names after it; undefined for anything else. */
export function memberPath(node: AnyNode): [AnyNode, ...string[]] | undefined {
  if (node.type === 'Identifier') return [node];
  if (node.type !== 'MemberExpression' || node.computed) return undefined;
  const path = memberPath(node.object);
  return path && [...path, keyName(node.property)];
}
