import {
  Alert,
  api,
  BackLink,
  Button,
  Card,
  ConfirmDialog,
  IconButton,
  Page,
  PageHeader,
  PersonPicker,
  Select,
  Switch,
  useAction,
  usePeople,
  useT,
} from "@oselia/ui";
import { useQueryClient } from "@tanstack/react-query";
import { useNavigate } from "@tanstack/react-router";
import { Archive, ArchiveRestore, Plus, Trash2, X } from "lucide-react";
import { useState } from "react";
import { keys, projectStatuses, useChangeProject, type Project } from "../data";
import { Choice, TextSection } from "../editors";
import { PersonName, StatusIcon, useColumnName } from "../marks";
import { messages } from "../messages";
import { ProjectFrame } from "../ProjectFrame";
import { ColumnDialog, ColumnMenu } from "./columns";
import { LabelDialog, LabelRow } from "./labels";

interface PartProps {
  project: Project;
}

export default function SettingsPage() {
  const t = useT(messages);
  return (
    <ProjectFrame>
      {(project) => (
        <Page width="narrow">
          <PageHeader
            title={t("projectSettings")}
            back={<BackLink to={`/projects/${project.id}`}>{project.name}</BackLink>}
          />
          {project.archived && <Alert tone="warning">{t("error.project_archived")}</Alert>}
          <General project={project} />
          <Members project={project} />
          {!project.archived && <BoardParts project={project} />}
          <Ending project={project} />
        </Page>
      )}
    </ProjectFrame>
  );
}

function General({ project }: PartProps) {
  const [t, change] = [useT(messages), useChangeProject(project.id)];
  const bind = <F extends "name" | "description" | "status" | "owner_id">(field: F) => ({
    field,
    editable: true,
    value: project[field],
    onSave: (value: Project[F], base: Project[F]) => change({ [field]: value, base: { [field]: base } }),
  });
  return (
    <Card title={t("about")}>
      <div className="flex flex-col gap-4">
        <TextSection objectId={project.id} {...bind("name")} />
        <TextSection objectId={project.id} {...bind("description")} />
        <div className="grid gap-4 sm:grid-cols-2">
          <Choice {...bind("status")} label={t("status")} show={(status) => t(`projectStatus.${status}`)}>
            {(value, choose) => (
              <Select value={value} onChange={(event) => choose(event.target.value as Project["status"])}>
                {projectStatuses.map((status) => (
                  <option key={status} value={status}>
                    {t(`projectStatus.${status}`)}
                  </option>
                ))}
              </Select>
            )}
          </Choice>
          <Choice {...bind("owner_id")} label={t("owner")} show={(id) => <PersonName id={id} />}>
            {(value, choose) => <PersonPicker label={t("owner")} value={value} onChange={choose} />}
          </Choice>
        </div>
      </div>
    </Card>
  );
}

function Members({ project }: PartProps) {
  const [t, person, change] = [useT(messages), usePeople(project.member_ids), useAction(useChangeProject(project.id))];
  return (
    <Card title={t("members")} description={t(project.private ? "membersOfPrivate" : "membersOfOpen")}>
      <ul className="mb-3 divide-y empty:hidden">
        {project.member_ids.map((id) => (
          <li key={id} className="flex items-center justify-between gap-2 py-1.5">
            <PersonName id={id} />
            <IconButton
              label={t("removeMember", { name: person(id).name })}
              icon={X}
              onClick={() => change.mutate({ remove_member_ids: [id] })}
            />
          </li>
        ))}
      </ul>
      <PersonPicker
        label={t("addMember")}
        trigger={<Button icon={Plus}>{t("addMember")}</Button>}
        value={null}
        exclude={project.member_ids}
        onChange={(id) => id && change.mutate({ add_member_ids: [id] })}
      />
      <div className="mt-5 border-t pt-4">
        <Switch
          label={t("privateHint")}
          checked={(change.isPending ? change.variables.private : undefined) ?? project.private}
          onChange={(hidden) => change.mutate({ private: hidden })}
        />
      </div>
    </Card>
  );
}

function BoardParts({ project }: PartProps) {
  const [t, columnName] = [useT(messages), useColumnName()];
  const [adding, setAdding] = useState<"column" | "label">();
  const close = () => setAdding(undefined);
  return (
    <>
      <Card title={t("columns")} description={t("columnsHint")}>
        <ol className="mb-3 divide-y">
          {project.columns.map((column) => (
            <li key={column.id} className="flex items-center gap-2 py-1.5">
              <StatusIcon status={column.status} />
              <span className="min-w-0 grow font-medium wrap-anywhere">{columnName(column)}</span>
              <span className="shrink-0 text-xs text-muted">{t(`status.${column.status}`)}</span>
              <ColumnMenu project={project} column={column} />
            </li>
          ))}
        </ol>
        <Button icon={Plus} onClick={() => setAdding("column")}>
          {t("addColumn")}
        </Button>
      </Card>
      <Card title={t("labels")} description={project.labels.length ? undefined : t("noLabels")}>
        <ul className="mb-3 divide-y empty:hidden">
          {project.labels.map((label) => (
            <LabelRow key={label.id} project={project} label={label} />
          ))}
        </ul>
        <Button icon={Plus} onClick={() => setAdding("label")}>
          {t("addLabel")}
        </Button>
      </Card>
      {adding === "column" && <ColumnDialog project={project} onClose={close} />}
      {adding === "label" && <LabelDialog project={project} onClose={close} />}
    </>
  );
}

function Ending({ project: { id, name, archived } }: PartProps) {
  const [t, navigate, client, change] = [
    useT(messages),
    useNavigate(),
    useQueryClient(),
    useAction(useChangeProject(id)),
  ];
  const [deleting, setDeleting] = useState(false);
  async function remove() {
    await api.DELETE("/projects/{id}", { params: { path: { id } } });
    client.removeQueries({ queryKey: keys.overview() });
    await navigate({ to: "/projects" });
  }
  return (
    <Card title={t("archiveOrDelete")} description={t("archiveHint")}>
      <div className="flex flex-wrap gap-2">
        <Button
          icon={archived ? ArchiveRestore : Archive}
          busy={change.isPending}
          onClick={() => change.mutate({ archived: !archived })}
        >
          {t(archived ? "restoreProject" : "archiveProject")}
        </Button>
        <Button icon={Trash2} className="text-danger" onClick={() => setDeleting(true)}>
          {t("deleteProject")}
        </Button>
      </div>
      {deleting && (
        <ConfirmDialog
          title={t("deleteNamed", { name })}
          description={t("deleteProjectHint")}
          action={t("deleteProject")}
          onClose={() => setDeleting(false)}
          onConfirm={remove}
        />
      )}
    </Card>
  );
}
