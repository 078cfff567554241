/** Puts a counter on each branch of a TypeScript file. No line moves, so a stack trace stays true. */
import ts from "typescript";

/** The global that holds the counters, which libFuzzer reads and clears after each input. */
export const COUNTERS = "fuzzCounters";

const SHORT_CIRCUITS: readonly ts.SyntaxKind[] = [
  ts.SyntaxKind.AmpersandAmpersandToken,
  ts.SyntaxKind.BarBarToken,
  ts.SyntaxKind.QuestionQuestionToken,
];

export interface Branch {
  readonly file: string;
  readonly line: number;
}

/** Adds the file's branches to `branches`, in which the index of each is that of its counter. */
export function instrument(file: string, text: string, branches: Branch[]): string {
  const source = ts.createSourceFile(file, text, ts.ScriptTarget.Latest);
  const insertions: [at: number, text: string][] = [];
  const count = (at: number): string => {
    const counter = `${COUNTERS}[${branches.push({ file, line: source.getLineAndCharacterOfPosition(at).line + 1 }) - 1}]`;
    // It passes over 0, which would mean that the branch was never taken.
    return `${counter}=${counter}%255+1`;
  };
  const statement = (node: ts.Statement): void => {
    const start = node.getStart(source);
    insertions.push([start, `{${count(start)};`]);
    visit(node);
    insertions.push([node.end, "}"]);
  };
  const expression = (node: ts.Expression): void => {
    const start = node.getStart(source);
    insertions.push([start, `(${count(start)},`]);
    visit(node);
    insertions.push([node.end, ")"]);
  };
  const visit = (node: ts.Node): void => {
    if (ts.isIfStatement(node)) {
      visit(node.expression);
      statement(node.thenStatement);
      if (node.elseStatement) statement(node.elseStatement);
      else insertions.push([node.end, `else{${count(node.getStart(source))}}`]);
    } else if (ts.isConditionalExpression(node)) {
      visit(node.condition);
      expression(node.whenTrue);
      expression(node.whenFalse);
    } else if (ts.isBinaryExpression(node) && SHORT_CIRCUITS.includes(node.operatorToken.kind)) {
      visit(node.left);
      expression(node.right);
    } else if (ts.isIterationStatement(node, false)) {
      ts.forEachChild(node, (child) => (child === node.statement ? statement(node.statement) : visit(child)));
    } else {
      const body = ts.isFunctionLike(node) && "body" in node ? node.body : undefined;
      const isCase = ts.isCaseClause(node) || ts.isDefaultClause(node);
      const list = isCase ? node.statements : body && ts.isBlock(body) ? body.statements : undefined;
      if (list) insertions.push([list.pos, `${count(list.pos)};`]);
      ts.forEachChild(node, visit);
    }
  };
  visit(source);

  // The sort is stable, so of two insertions at one place the earlier stays first.
  insertions.sort(([a], [b]) => a - b);
  const pieces = insertions.map(([at, inserted], i) => text.slice(i > 0 ? insertions[i - 1][0] : 0, at) + inserted);
  return pieces.join("") + text.slice(insertions.at(-1)?.[0] ?? 0);
}
