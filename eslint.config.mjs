// The pages' scripts are joined into one, so scripts/lint passes them as one.
import { createRequire } from "node:module";

const recommended = createRequire(process.env.LINTERS + "/")("@eslint/js").configs.recommended;

export default [recommended, { languageOptions: { sourceType: "script", globals: { document: "readonly" } } }];
