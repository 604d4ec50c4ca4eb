import {
  api,
  Avatar,
  ConfirmDialog,
  Field,
  Form,
  IconButton,
  Markdown,
  MentionInput,
  PagedList,
  RelativeTime,
  Skeleton,
  SubmitButton,
  useMe,
  usePagedList,
  usePeople,
  useT,
  type Schemas,
} from "@oselia/ui";
import { Pencil, Trash2 } from "lucide-react";
import { useRef, useState } from "react";
import { keys, taskPath, useRights, useSaving, type Project, type Task } from "../data";
import { useDraft } from "../draft";
import { submitOnCtrlEnter, TextEditor } from "../editors";
import { messages } from "../messages";

interface CommentsProps {
  project: Project;
  task: Task;
}

export function Comments({ project, task }: CommentsProps) {
  const [t, rights] = [useT(messages), useRights(project)];
  const list = usePagedList(keys.content(project.id, "comments", task.id), (cursor) =>
    api.GET("/projects/{id}/tasks/{task}/comments", {
      params: { path: taskPath(task), query: { sort: "-created_at", cursor } },
    }),
  );
  if (task.comment_count === 0 && !rights.write) return null;
  return (
    <section aria-label={t("comments")} className="flex flex-col gap-3">
      <h3 className="font-semibold">{t("comments")}</h3>
      {rights.write && <NewComment task={task} />}
      <PagedList list={list} empty={null} loading={task.comment_count > 0 && <Skeleton className="h-12" />}>
        {(comments) => (
          <ul className="flex flex-col gap-3">
            {comments.map((comment) => (
              <Comment key={comment.id} project={project} task={task} comment={comment} />
            ))}
          </ul>
        )}
      </PagedList>
    </section>
  );
}

function NewComment({ task }: { task: Task }) {
  const [t, saving, draft] = [useT(messages), useSaving(task.project_id), useDraft(task.id, "comment")];
  const [sending, setSending] = useState(false);
  const text = draft.text?.value ?? "";
  async function send() {
    setSending(true);
    const call = api.POST("/projects/{id}/tasks/{task}/comments", { params: { path: taskPath(task) }, body: { text } });
    await saving(call).finally(() => setSending(false));
    draft.close();
  }
  return (
    <Form className="gap-2" onSubmit={send}>
      <Field name="text" label={t("writeComment")} hideLabel>
        <MentionInput
          required
          readOnly={sending}
          placeholder={t("writeComment")}
          className="min-h-16"
          value={text}
          onChange={(value) => draft.set({ value, base: "" })}
          onKeyDown={submitOnCtrlEnter}
        />
      </Field>
      {text && (
        <SubmitButton size="sm" className="self-start">
          {t("send")}
        </SubmitButton>
      )}
    </Form>
  );
}

function Comment({ project, task, comment }: CommentsProps & { comment: Schemas["ProjectsComment"] }) {
  const [t, me, rights, saving] = [useT(messages), useMe(), useRights(project), useSaving(project.id)];
  const [author, draft] = [usePeople([comment.author_id])(comment.author_id), useDraft(comment.id, "text")];
  const [deleting, setDeleting] = useState(false);
  const opener = useRef<HTMLButtonElement>(null);
  const own = rights.write && comment.author_id === me.id;
  const route = "/projects/{id}/tasks/{task}/comments/{comment}";
  const params = { path: { ...taskPath(task), comment: comment.id } };
  return (
    <li className="flex gap-3">
      <Avatar person={author} className="mt-1" />
      <div className="min-w-0 grow">
        <div className="flex min-h-8 items-center">
          <p className="mr-auto min-w-0 wrap-anywhere">
            <span className="mr-2 font-medium">{author.name}</span>{" "}
            <span className="text-xs text-muted">
              <RelativeTime time={comment.created_at} />
              {comment.edited_at && ` · ${t("edited")}`}
            </span>
          </p>
          {own && !draft.text && (
            <IconButton ref={opener} label={t("editComment")} icon={Pencil} onClick={() => draft.open(comment.text)} />
          )}
          {(own || rights.manage) && (
            <IconButton label={t("deleteComment")} icon={Trash2} onClick={() => setDeleting(true)} />
          )}
        </div>
        <TextEditor
          draft={draft}
          label={t("editComment")}
          required
          onSave={(text, base) => saving(api.PATCH(route, { params, body: { text, base: { text: base } } }))}
          onClosed={() => opener.current?.focus()}
        />
        {!draft.text && <Markdown text={comment.text} />}
      </div>
      {deleting && (
        <ConfirmDialog
          title={t("deleteComment")}
          description={t("cannotUndo")}
          action={t("delete")}
          onClose={() => setDeleting(false)}
          onConfirm={() => saving(api.DELETE(route, { params }))}
        />
      )}
    </li>
  );
}
