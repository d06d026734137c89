// The page that tries other terms.
import { byId, mount } from "nvpipe/render.js";
import { state, update, watch } from "nvpipe/store.js";
import { complain } from "nvpipe/app/notice.js";
import { get } from "nvpipe/app/server.js";
import { answerView } from "nvpipe/terms_trial/answer.js";
import { form, itemSuggestions } from "nvpipe/terms_trial/form.js";
import "nvpipe/app/status.js";

update({ trialDraft: { terms: [{ term: "availability", value: "" }], items: [], category: null, supplier: null, location: null, weeks: 13 } });
mount(byId("trial-form"), form);
mount(byId("trial-suggestions"), itemSuggestions);
mount(byId("trial-answer"), answerView);
watch(() => state.revision && get("what-if").then((trialChoices) => update({ trialChoices }), complain));
