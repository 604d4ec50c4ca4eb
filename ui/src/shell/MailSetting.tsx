import { useQuery } from "@tanstack/react-query";
import { api, unwrap } from "../api/client";
import { useAction } from "../hooks/action";
import { useT } from "../i18n/language";
import { Switch } from "../kit/Toggle";
import { liveMessages } from "./liveMessages";

export function MailSetting() {
  const t = useT(liveMessages);
  const settings = useQuery({
    queryKey: ["notifications", "settings"],
    queryFn: () => unwrap(api.GET("/notifications/settings")),
  });
  const save = useAction((mail: boolean) =>
    api.PUT("/notifications/settings", { body: { mail } }).then(() => settings.refetch()),
  );
  return (
    <div className="shrink-0 border-t px-4 py-3">
      <Switch
        label={t("mail")}
        checked={save.isPending ? save.variables : (settings.data?.mail ?? true)}
        onChange={(mail) => save.mutate(mail)}
      />
    </div>
  );
}
