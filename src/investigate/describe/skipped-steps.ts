// Words what the step budget has refused: one sentence for each kind of step, with one object as an example.
import type { Refusal } from '../../measure/size/step-budget';
import type { ReferencePath } from '../count/reference-path';
import type { Job } from '../schedule/job';
import type { Namer } from './naming';

export interface SkippedStep {
  refusal: Refusal;
  path: ReferencePath;
}

const TOO_COSTLY = 'since that might have paused the process too long or taken too much memory';

/** A bound function is only put off, until it is known to be safe. */
const REPORTED = ['keys', 'weak-entries', 'closure'] as const;

const SENTENCES: Record<(typeof REPORTED)[number], (subject: string) => string> = {
  keys: (subject) => `The keys of ${subject} were not listed, ${TOO_COSTLY}.`,
  'weak-entries': (subject) => `The weak entries of ${subject} were not read, ${TOO_COSTLY}.`,
  closure: (subject) =>
    `The captured variables of ${subject} were not read, since that might have copied much text or run the application's code.`,
};

export class SkippedSteps {
  sentences: string[] = [];
  /** The example of each kind, which is named once. */
  private readonly examples = new Map<string, { anchor: object; name: string }>();

  constructor(private readonly namer: Namer) {}

  *update(steps: readonly SkippedStep[]): Job {
    const sentences: string[] = [];
    for (const refusal of REPORTED) {
      const paths = steps.filter((step) => step.refusal === refusal).map(({ path }) => path);
      const own = paths.filter(({ anchor }) => anchor.application);
      // Libraries have many functions that cannot be read, and others that see the same variables.
      const example =
        own.find(({ anchor }) => anchor.variable) ?? own[0] ?? (refusal !== 'closure' && paths[0]);
      if (!example) continue;
      const name = yield* this.nameOf(refusal, example);
      sentences.push(SENTENCES[refusal](paths.length > 1 ? `${name} and others` : name));
    }
    this.sentences = sentences;
  }

  private *nameOf(refusal: string, path: ReferencePath): Job<string> {
    const known = this.examples.get(refusal);
    if (known?.anchor === path.anchor) return known.name;
    const { path: text, file } = yield* this.namer.name(path, []);
    const name = file ? `${text} (${file})` : text;
    this.examples.set(refusal, { anchor: path.anchor, name });
    return name;
  }
}
