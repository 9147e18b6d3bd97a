import type { Evidence } from '../../model/alerts';
import type { Suspect } from '../../model/suspects';

/** What an alert carries of its top suspect. */
export function suspectEvidence(suspect: Suspect | undefined): Evidence {
  if (!suspect) return {};
  const { holder, site } = suspect;
  const file = holder?.file ?? site?.file;
  const owner = holder ? holder.package : site?.package;
  return {
    suspectId: suspect.id,
    suspect: suspect.summary,
    ...(holder && { holder: holder.path }),
    ...(file && { file }),
    ...(owner && { package: owner }),
    nextStep: suspect.nextStep,
  };
}
