import { useQuery } from "@tanstack/react-query";
import { CircleCheck, Database } from "lucide-react";
import { api } from "../../api/client";
import { useAction } from "../../hooks/action";
import { useCan } from "../../hooks/session";
import { useT } from "../../i18n/language";
import { Badge } from "../../kit/Badge";
import { Button } from "../../kit/Button";
import { Loaded } from "../../kit/Loaded";
import { Row, Rows } from "../../kit/Rows";
import { Alert, EmptyState } from "../../kit/States";
import { migrationsQuery, refresh } from "./data";
import { messages } from "./messages";

export function Migrations() {
  const [t, can] = [useT(messages), useCan()];
  const migrate = useAction(() => api.POST("/operator/migrations").then(refresh));
  return (
    <Loaded query={useQuery({ ...migrationsQuery, refetchInterval: 5000 })}>
      {({ placements, behind, items }) =>
        behind === 0 ? (
          <EmptyState icon={CircleCheck} title={t("migrated")} description={t("placements", { count: placements })} />
        ) : (
          <>
            <Alert tone="warning">{t("behindCount", { count: behind })}</Alert>
            <Rows>
              {items.map(({ placement, tenants, failure }) => (
                <Row
                  key={placement}
                  icon={Database}
                  title={placement}
                  badge={<Badge>{t("tenantCount", { count: tenants })}</Badge>}
                  detail={failure || t("notTried")}
                />
              ))}
            </Rows>
            {can("operator.manage") && (
              <Button className="self-start" busy={migrate.isPending} onClick={() => migrate.mutate()}>
                {t("runNow")}
              </Button>
            )}
          </>
        )
      }
    </Loaded>
  );
}
