// Finds the declaration of a variable that a function has captured. In minified code hundreds of variables
// have the same name, so this follows the scopes that enclose the function.
import type { Job } from '../schedule/job';
import type { Bytes } from './bytes';
import { isBefore, type TextPosition } from './script-text';
import { CONTROL_KEYWORDS, scanTokens, type Token } from './tokens';

export interface Declaration extends TextPosition {
  /** `own` has a value of its own, where `import` names another module and `binding` is a parameter or destructured. */
  kind: 'own' | 'import' | 'binding';
}

export interface VariableQuery {
  name: string;
  /** A position that sees the variable, such as the start of a function that has captured it. */
  seenFrom: TextPosition;
  /** Some other variables of its scope, which tell that scope from others that declare the name. */
  siblings: readonly string[];
  /** It is in the outermost scope that the function has captured. */
  outermost: boolean;
}

/** An open bracket, or the body of an arrow function that has no braces. */
interface Scope {
  opener: string;
  isFunction: boolean;
  /** The parentheses of `if`, `for` and the like. */
  isControl: boolean;
  /** The keyword of the declaration that is under way here. */
  declaring: string | undefined;
  /** Of the names that are wanted, those that it declares. */
  declared: Map<string, Declaration> | undefined;
  /** It may be a list of parameters or a pattern, which would declare its `bindings`. */
  mayBind: boolean;
  /** The keyword of the declaration that it is the pattern of. */
  patternOf: string | undefined;
  bindings: Map<string, Declaration> | undefined;
  isOpen: boolean;
}

const setOf = (words: string) => new Set(words.split(' '));
const DECLARERS = setOf('const let var');
const IMPORTERS = setOf('require import __importStar __importDefault __toESM __require');
const BEFORE_BINDING = setOf('( , { [');
const BEFORE_OPERAND = setOf('= ( , : ? ! [ & | => return');
const STATEMENTS = setOf('if for while switch return export throw');
const KEYWORDS = [...DECLARERS, ...IMPORTERS, ...STATEMENTS, 'function', 'class', 'async', 'await'];

/** Real code nests some tens of brackets deep. More is data, or not JavaScript. */
const MAX_DEPTH = 2000;

function newScope(opener: string, isFunction: boolean, declared?: Scope['declared']): Scope {
  return {
    opener,
    isFunction,
    isControl: false,
    declaring: undefined,
    declared,
    mayBind: false,
    patternOf: undefined,
    bindings: undefined,
    isOpen: true,
  };
}

class ScopeFollower {
  private readonly wanted: Set<string>;
  private readonly open = [newScope('', true)];
  /** The scopes around the function, outermost first, once the scan has reached it. */
  private enclosing: Scope[] | undefined;
  /** The texts of the last three tokens, newest first. */
  private last = ';';
  private second = ';';
  private third = ';';
  /** The parentheses that have just closed, or the one parameter of an arrow function. */
  private head: Scope | undefined;
  private lastWanted: Declaration = { line: 0, column: 0, kind: 'binding' };
  /** The declaration whose initial value is about to be read. */
  private initialising: Declaration | undefined;
  /** The first two of the name, in any scope. */
  private readonly anywhere: Declaration[] = [];

  constructor(private readonly query: VariableQuery) {
    this.wanted = new Set([query.name, ...query.siblings]);
  }

  visit(token: Token): boolean {
    const { text } = token;
    if (this.last === '=>' && text !== '{') this.open.push(newScope('=>', true, this.head?.bindings));
    if (this.endsArrowBody(token)) while (this.top.opener === '=>') this.open.pop()!.isOpen = false;
    if (!this.enclosing && !isBefore(token, this.query.seenFrom)) this.enclosing = [...this.open];
    if (this.initialising) this.readInitialValue(this.initialising, text);
    this.read(token);
    this.third = this.second;
    this.second = this.last;
    this.last = text;
    return this.open.length > MAX_DEPTH || (text === ';' && this.isSettled());
  }

  result(): Declaration | undefined {
    const { name, outermost } = this.query;
    const scopes = (this.enclosing ?? this.open.slice(0, 1)).filter(({ declared }) => declared?.has(name));
    const [best] = (outermost ? scopes : scopes.reverse()).sort(
      (a, b) => b.declared!.size - a.declared!.size,
    );
    // The position is wrong where a loader has compiled the file in memory, but a unique name needs none.
    return best?.declared!.get(name) ?? (this.anywhere.length === 1 ? this.anywhere[0] : undefined);
  }

  private get top(): Scope {
    return this.open[this.open.length - 1]!;
  }

  /** No later declaration can be a better match. */
  private isSettled(): boolean {
    const isComplete = (scope: Scope) => scope.declared?.size === this.wanted.size;
    if (this.query.outermost && isComplete(this.open[0]!)) return true;
    const index = this.enclosing?.findLastIndex(isComplete) ?? -1;
    return index >= 0 && !this.enclosing![index + 1]?.isOpen;
  }

  private endsArrowBody({ text, startsLine }: Token): boolean {
    if (this.top.opener !== '=>' || this.last === '=>' || this.last === '.') return false;
    if (text === 'function' || text === 'class' || text === 'async') return startsLine;
    return ',;)]}'.includes(text) || DECLARERS.has(text) || STATEMENTS.has(text);
  }

  private readInitialValue(declaration: Declaration, text: string): void {
    if (text === '=' || text === 'await') return;
    if (IMPORTERS.has(text) && (this.last === '=' || this.last === 'await')) declaration.kind = 'import';
    this.initialising = undefined;
  }

  private read(token: Token): void {
    const { text } = token;
    const { top, last } = this;
    switch (text) {
      case '(':
      case '[':
      case '{':
        return this.openBracket(text);
      case ')':
      case ']':
      case '}':
        return this.closeBracket();
      case ';':
        top.declaring = undefined;
        return;
      case ':':
        // What stood before it was a key.
        if (top.opener === '{' && top.bindings?.get(last) === this.lastWanted) top.bindings.delete(last);
        return;
      case '=>':
        if (last === ')') return;
        this.head = newScope('(', false);
        if (this.wanted.has(last)) this.head.bindings = new Map([[last, this.lastWanted]]);
        return;
    }
    const isProperty = last === '.' && this.second !== '.';
    if (isProperty) return;
    if (this.wanted.has(text)) this.readWantedName(token);
    else if (DECLARERS.has(text)) top.declaring = text;
    else if (STATEMENTS.has(text)) top.declaring = undefined;
  }

  private readWantedName({ text, line, column }: Token): void {
    const { top } = this;
    const declaration: Declaration = (this.lastWanted = { line, column, kind: 'binding' });
    if (this.expectsDeclaredName() || this.expectsFunctionName()) {
      declaration.kind = 'own';
      this.initialising = declaration;
      this.declare(text, declaration, this.expectsDeclaredName() ? top.declaring : undefined);
      if (text === this.query.name && this.anywhere.length < 2) this.anywhere.push(declaration);
    } else if (this.expectsBinding() && !top.bindings?.has(text))
      (top.bindings ??= new Map()).set(text, declaration);
  }

  private expectsDeclaredName(): boolean {
    return this.top.declaring !== undefined && (this.last === ',' || DECLARERS.has(this.last));
  }

  /** The name of a function or class expression is not declared in the scope around it. */
  private expectsFunctionName(): boolean {
    const { last, second, third } = this;
    if (last === '*') return second === 'function' && !BEFORE_OPERAND.has(third);
    return (
      (last === 'function' || last === 'class') && !BEFORE_OPERAND.has(second === 'async' ? third : second)
    );
  }

  private expectsBinding(): boolean {
    const { top, last } = this;
    const isSpread = last === '.' && this.second === '.';
    return top.mayBind && (BEFORE_BINDING.has(last) || isSpread || (last === ':' && top.opener === '{'));
  }

  private declare(name: string, declaration: Declaration, keyword: string | undefined): void {
    const scope = keyword === 'var' ? this.open.findLast(({ isFunction }) => isFunction)! : this.top;
    if (!scope.declared?.has(name)) (scope.declared ??= new Map()).set(name, declaration);
  }

  private openBracket(opener: string): void {
    const { top, last, head } = this;
    const scope = newScope(opener, false);
    if (opener === '{' && head && (last === ')' || last === '=>')) {
      scope.isFunction = !head.isControl;
      scope.declared = head.isControl ? head.declared : head.bindings;
    } else if (opener === '(') {
      scope.isControl = CONTROL_KEYWORDS.has(last === 'await' ? this.second : last) && this.second !== '.';
      scope.mayBind = true;
    } else {
      if (this.expectsDeclaredName()) scope.patternOf = top.declaring;
      scope.mayBind = scope.patternOf !== undefined || this.expectsBinding();
    }
    this.open.push(scope);
  }

  private closeBracket(): void {
    if (this.open.length === 1) return;
    const scope = this.open.pop()!;
    scope.isOpen = false;
    if (scope.opener === '(') this.head = scope;
    else if (scope.bindings)
      for (const [name, declaration] of scope.bindings) {
        if (scope.patternOf) this.declare(name, declaration, scope.patternOf);
        else (this.top.bindings ??= new Map()).set(name, declaration);
      }
  }
}

/** Undefined if the script does not declare the variable, as with the name that an `import` statement binds. */
export function* findVariable(script: Bytes, query: VariableQuery): Job<Declaration | undefined> {
  const follower = new ScopeFollower(query);
  yield* scanTokens(script, [...KEYWORDS, query.name, ...query.siblings], (token) => follower.visit(token));
  return follower.result();
}
