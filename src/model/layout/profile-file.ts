import { existsSync } from "node:fs";
import { UsageError } from "../../base/errors.js";
import { suggest } from "../../base/suggest.js";
import { encodingName } from "../../text/code-pages.js";
import { readYaml } from "../../text/read-yaml.js";
import { type CustomProfile, PROFILE_CHOICES, resolveProfile } from "./profile.js";

/** Reads a user's own host profile, in YAML or JSON. */
export async function readProfile(file: string): Promise<CustomProfile> {
  const names = PROFILE_CHOICES.extends;
  if (!existsSync(file))
    throw new UsageError(
      `the profile ${file} is no file, and none of ${names.join(", ")}.${suggest(file, names)}`,
    );
  const yaml = await readYaml(file);
  if (typeof yaml.value !== "object" || yaml.value === null || Array.isArray(yaml.value)) {
    throw yaml.errorAt([], "a profile is a mapping, such as `extends: zos`");
  }
  const profile: Record<string, unknown> = { ...yaml.value };
  for (const key of Object.keys(profile)) {
    try {
      if (key === "encoding") profile[key] = encodingName(yaml.spellingAt([key]) ?? "");
      resolveProfile({ profile: { [key]: profile[key] } });
    } catch (error) {
      throw error instanceof UsageError ? yaml.errorAt([key], error.message) : error;
    }
  }
  return profile;
}
