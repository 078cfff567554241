import ts from "typescript";

/** A function of one expression that has no effect, and names nothing but its parameters. */
interface Formula {
  readonly parameters: readonly string[];
  readonly result: ts.Expression;
}

/** A longer one would cost more in flash than its call does in time. */
const LONGEST_FORMULA = 48;

function isAssignment({ operatorToken: { kind } }: ts.BinaryExpression): boolean {
  return kind >= ts.SyntaxKind.FirstAssignment && kind <= ts.SyntaxKind.LastAssignment;
}

/** Whether `node` is made of operators, numbers, and leaves that `allows`. */
function isPure(node: ts.Expression, allows: (leaf: ts.Expression) => boolean): boolean {
  const all = (...parts: ts.Expression[]): boolean => parts.every((part) => isPure(part, allows));
  if (ts.isParenthesizedExpression(node)) return all(node.expression);
  if (ts.isBinaryExpression(node)) return !isAssignment(node) && all(node.left, node.right);
  if (ts.isConditionalExpression(node)) return all(node.condition, node.whenTrue, node.whenFalse);
  if (ts.isElementAccessExpression(node)) return allows(node) && all(node.expression, node.argumentExpression);
  if (ts.isPropertyAccessExpression(node)) return allows(node) && all(node.expression);
  const isLeaf = ts.isIdentifier(node) || node.kind === ts.SyntaxKind.ThisKeyword;
  return ts.isNumericLiteral(node) || (isLeaf && allows(node));
}

function formulaOf({ body, parameters, asteriskToken, modifiers }: ts.FunctionDeclaration): Formula | undefined {
  const [only, second] = body?.statements ?? [];
  if (!only || second || asteriskToken || modifiers || !ts.isReturnStatement(only) || !only.expression)
    return undefined;
  if (parameters.some((each) => each.initializer || each.dotDotDotToken || !ts.isIdentifier(each.name)))
    return undefined;
  const names = parameters.map(({ name }) => name.getText());
  const allows = (leaf: ts.Expression): boolean => ts.isElementAccessExpression(leaf) || names.includes(leaf.getText());
  const fits = only.expression.getWidth() <= LONGEST_FORMULA && isPure(only.expression, allows);
  return fits ? { parameters: names, result: only.expression } : undefined;
}

/** The text of a node, with `replace` asked about each node in it. */
function rewrite(node: ts.Node, replace: (node: ts.Node) => string | undefined): string {
  const whole = replace(node);
  if (whole !== undefined) return whole;
  const { text } = node.getSourceFile();
  let result = "";
  let at = node.getStart();
  ts.forEachChild(node, (child) => {
    result += text.slice(at, child.getStart()) + rewrite(child, replace);
    at = child.end;
  });
  return result + text.slice(at, node.end);
}

/**
 * Puts the result of a small formula, such as `until` or `getWord`, in the place of its calls. On XS a call costs as much
 * as eight instructions. The bundler has given every local a name that no top-level function has.
 */
export function inlineFormulas(source: string): string {
  const file = ts.createSourceFile("main.js", source, ts.ScriptTarget.ES2022, true);
  const formulas = new Map(file.statements.filter(ts.isFunctionDeclaration).map((f) => [f.name?.text, formulaOf(f)]));

  const expand = (call: ts.Node): string | undefined => {
    if (!ts.isCallExpression(call) || !ts.isIdentifier(call.expression)) return undefined;
    const formula = formulas.get(call.expression.text);
    if (formula?.parameters.length !== call.arguments.length) return undefined;
    // The arguments are worked out in another order, perhaps twice, or not at all.
    let fits = call.arguments.every((argument) => isPure(argument, () => true));
    const used = new Set<ts.Expression>();
    const text = rewrite(formula.result, (node) => {
      if (!ts.isIdentifier(node)) return undefined;
      const argument = call.arguments[formula.parameters.indexOf(node.text)];
      fits &&= !used.has(argument) || isPure(argument, ts.isIdentifier);
      used.add(argument);
      return `(${argument.getText()})`;
    });
    return fits ? `(${text})` : undefined;
  };
  return rewrite(file, expand);
}
