import { Card, Markdown, useT } from "@oselia/ui";
import { Charts } from "./charts/Charts";
import type { Project } from "./data";
import { Fact } from "./editors";
import { PersonName } from "./marks";
import { messages } from "./messages";

export default function Overview({ project }: { project: Project }) {
  const t = useT(messages);
  return (
    <>
      <Card title={t("about")}>
        {project.description && <Markdown text={project.description} />}
        <div className="mt-4 flex flex-wrap gap-x-12 gap-y-4">
          <Fact label={t("owner")}>
            <PersonName id={project.owner_id} />
          </Fact>
          <Fact label={t("members")}>
            <span className="flex min-w-0 flex-wrap gap-x-4 gap-y-2">
              {project.member_ids.map((id) => (
                <PersonName key={id} id={id} />
              ))}
              {project.member_ids.length === 0 && <PersonName id={null} />}
            </span>
          </Fact>
        </div>
      </Card>
      <Charts projectId={project.id} />
    </>
  );
}
