import { useLanguage, useT } from "../../i18n/language";
import { translate } from "../../i18n/messages";
import { apps } from "../../shell/apps";
import { messages } from "./messages";

/** Returns the function that words a permission, and names the app that it belongs to. */
export function usePermissionText() {
  const [t, language] = [useT(messages), useLanguage()];
  return (name: string) => {
    const [owner, own] = name.split(".");
    const app = apps.find((app) => app.name === owner);
    const text =
      (app && translate(app.messages, language, `permission.${own}`)) ??
      translate(messages, language, `permission.${name}`);
    return { name, text, section: (app && translate(app.messages, language, app.title)) ?? t("workspace") };
  };
}
