/** What the image's engine lacks, and the check that a program does without it. */
import ts from "typescript";

/** Each of these has a function `fxBuild...` in the engine, which hw/rp2040/built-ins.c stands in for. */
const LEFT_OUT = ["Atomics", "Date", "Promise", "Proxy", "RegExp"];

export const LEAVE_OUT_FLAGS: readonly string[] = [
  ...LEFT_OUT.map((part) => `-Wl,--wrap=fxBuild${part},--defsym=__wrap_fxBuild${part}=buildNothing`),
  "-Wl,--wrap=fxBuildMath,--wrap=fxBuildModule,--wrap=fxParseScript,--wrap=gxDefaults",
  // Tables that only proxies and atomics would read.
  ...["gxProxyBehavior", "gxTypeAtomics"].map((table) => `-Wl,--wrap=${table},--defsym=__wrap_${table}=0`),
  // The engine prints fractions with code of its own, so the C library's integer-only twins will do.
  ...["", "f", "v", "vf", "sn", "vsn"].map(
    (kind) => `-Wl,--wrap=${kind}printf,--defsym=__wrap_${kind}printf=${kind}iprintf`,
  ),
];

/** The globals that a program may use. `native` is that of hw/xs/native.d.ts. */
const GLOBALS = new Set(
  `native globalThis undefined NaN Infinity arguments isFinite isNaN parseFloat parseInt
  decodeURI decodeURIComponent encodeURI encodeURIComponent
  Array ArrayBuffer BigInt Boolean DataView JSON Map Math Number Object Set String Symbol WeakMap WeakSet
  Error RangeError ReferenceError SyntaxError TypeError URIError
  Int8Array Int16Array Int32Array Uint8Array Uint8ClampedArray Uint16Array Uint32Array Float32Array Float64Array`.split(
    /\s+/,
  ),
);

/** As in hw/rp2040/built-ins.c. */
const MATH = new Set(["abs", "ceil", "clz32", "floor", "imul", "max", "min", "round", "sign", "trunc"]);

/** Methods of strings that make a regular expression of their argument. */
const REGEXP_METHODS = new Set(["match", "matchAll", "search"]);

/** The image keeps only the built-in methods that the program names, so these would list too few. */
const LISTS_METHODS = new Set(["getOwnPropertyNames", "getOwnPropertyDescriptors"]);

const BUNDLE = "main.js";

function parse(source: string): ts.Program {
  const file = ts.createSourceFile(BUNDLE, source, ts.ScriptTarget.ES2022, true);
  const options = { allowJs: true, noLib: true, noResolve: true, types: [] };
  return ts.createProgram([BUNDLE], options, { ...ts.createCompilerHost(options), getSourceFile: () => file });
}

/** Whether the identifier stands for a variable, and is not the name of a property, a declaration or a label. */
function isReference(node: ts.Identifier): boolean {
  if (ts.isShorthandPropertyAssignment(node.parent)) return true;
  const { name, propertyName, label } = node.parent as Partial<Record<"name" | "propertyName" | "label", ts.Node>>;
  return node !== name && node !== propertyName && node !== label;
}

function lackOfProperty(node: ts.PropertyAccessExpression, declared: ReadonlySet<string>): string | undefined {
  const owner = ts.isPropertyAccessExpression(node.expression) ? node.expression.name.text : node.expression.getText();
  const name = node.name.text;
  if (owner === "Math" && !MATH.has(name)) return `Math.${name}`;
  if (owner === "globalThis" && !GLOBALS.has(name)) return name;
  if (owner === "constructor" && name === "name") return "the name of a constructor";
  if (owner === "Object" && LISTS_METHODS.has(name)) return `Object.${name}`;
  const called = ts.isCallExpression(node.parent) && node.parent.expression === node;
  return called && REGEXP_METHODS.has(name) && !declared.has(name) ? `String.prototype.${name}` : undefined;
}

/** Whether the expression puts a string together. */
function joinsText(node: ts.Expression): boolean {
  if (ts.isParenthesizedExpression(node)) return joinsText(node.expression);
  if (!ts.isBinaryExpression(node)) return ts.isTemplateExpression(node);
  const isText = (side: ts.Expression): boolean => ts.isStringLiteralLike(side) || joinsText(side);
  return node.operatorToken.kind === ts.SyntaxKind.PlusToken && (isText(node.left) || isText(node.right));
}

/** Whether the place where the identifier stands needs it to have a `prototype`. */
function needsPrototype(node: ts.Identifier): boolean {
  const { parent } = node;
  if (ts.isBinaryExpression(parent))
    return parent.operatorToken.kind === ts.SyntaxKind.InstanceOfKeyword && parent.right === node;
  if (ts.isPropertyAccessExpression(parent)) return parent.name.text === "prototype";
  return (ts.isNewExpression(parent) || ts.isExpressionWithTypeArguments(parent)) && parent.expression === node;
}

function lackOf(node: ts.Node, checker: ts.TypeChecker, declared: ReadonlySet<string>): string | undefined {
  if (ts.isRegularExpressionLiteral(node)) return `the regular expression ${node.text}`;
  if (ts.isFunctionLike(node) && ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Async) return "async functions";
  if (ts.isAwaitExpression(node) || node.kind === ts.SyntaxKind.AwaitKeyword) return "await";
  if (node.kind === ts.SyntaxKind.ImportKeyword) return "import()";
  if (ts.isPropertyAccessExpression(node)) return lackOfProperty(node, declared);
  if (ts.isElementAccessExpression(node) && joinsText(node.argumentExpression)) {
    return `the names that ${node.getText()} puts together`;
  }
  if (!ts.isIdentifier(node) || !isReference(node) || GLOBALS.has(node.text)) return undefined;
  const symbol = checker.resolveName(node.text, node, ts.SymbolFlags.Value, true);
  if (!symbol) return node.text;
  const isPlainFunction = symbol.declarations?.some(ts.isFunctionDeclaration);
  return isPlainFunction && needsPrototype(node) ? `the prototype of the function ${node.text}` : undefined;
}

/** Throws if the bundle uses something that the image lacks, which would otherwise fail only when that line ran. */
export function checkBuiltIns(bundle: string): void {
  const program = parse(bundle);
  const checker = program.getTypeChecker();
  const nodes: ts.Node[] = [];
  const visit = (node: ts.Node): void => {
    nodes.push(node);
    node.forEachChild(visit);
  };
  program.getSourceFiles().forEach(visit);
  const methods = new Set(nodes.filter(ts.isMethodDeclaration).map(({ name }) => name.getText()));
  const lacking = new Set(nodes.flatMap((node) => lackOf(node, checker, methods) ?? []));
  if (lacking.size === 0) return;
  throw new Error(
    `The program uses what the RP2040 image leaves out: ${[...lacking].join(", ")}. ` +
      "Do without, or see tools/firmware/built-ins.ts.",
  );
}
