import { api, IconButton, MentionInput, tabStorage, toast, unwrap, useErrorText, useMe, useT } from "@oselia/ui";
import { LoaderCircle, Paperclip, SendHorizontal, Smile, X } from "lucide-react";
import { useEffect, useEffectEvent, useRef, useState, type KeyboardEvent } from "react";
import { inRoom, keys, limits, type ChatFile, type Room } from "../data";
import { messages } from "../messages";
import { send } from "../outbox";
import { EmojiPicker } from "./EmojiPicker";
import { typingEvery } from "./Typing";

const hasKeyboard = () => matchMedia("(pointer: fine)").matches;

/** Enter sends, except while it confirms an IME's choice, inside a code block, and on a phone. */
export function sendsOn(event: KeyboardEvent<HTMLTextAreaElement>) {
  // Safari ends the composition before this event, and marks it only by its code.
  if (event.key !== "Enter" || event.shiftKey || event.nativeEvent.isComposing || event.keyCode === 229) return false;
  const { value, selectionStart } = event.currentTarget;
  const inCode = value.slice(0, selectionStart).split("```").length % 2 === 0;
  return event.ctrlKey || event.metaKey || (!inCode && !matchMedia("(pointer: coarse)").matches);
}

interface Draft {
  text: string;
  files: ChatFile[];
}

const noDraft: Draft = { text: "", files: [] };

interface ComposerProps {
  room: Room;
  thread?: string;
  label: string;
  onSent: () => void;
  onEditLast: () => void;
}

export function Composer({ room, thread, label, onSent, onEditLast }: ComposerProps) {
  const [t, errorText, key] = [useT(messages), useErrorText(), `chat.draft.${useMe().id}.${room.id}.${thread ?? ""}`];
  const [draft, setDraft] = useState(() => tabStorage.get<Draft>(key) ?? noDraft);
  const [uploads, setUploads] = useState<File[]>([]);
  const [picking, setPicking] = useState(false);
  const form = useRef<HTMLFormElement>(null);
  const input = useRef<HTMLTextAreaElement>(null);
  const chooser = useRef<HTMLInputElement>(null);
  const toldTyping = useRef(0);
  const params = inRoom(room.id);
  useEffect(() => tabStorage.set(key, draft.text || draft.files.length > 0 ? draft : undefined), [key, draft]);
  useEffect(() => {
    // After the shell has moved the focus to the new page.
    const timer = setTimeout(() => hasKeyboard() && !document.querySelector("[role=dialog]") && input.current?.focus());
    return () => clearTimeout(timer);
  }, []);

  async function upload(file: File) {
    if (file.size > limits.fileBytes) return toast.error(t("fileTooLarge", { name: file.name }));
    setUploads((now) => [...now, file]);
    try {
      const request = {
        params: { ...params, query: { name: file.name } },
        headers: { "Content-Type": "application/octet-stream" },
      };
      const saved = await unwrap(
        api.POST("/chat/rooms/{id}/files", { ...request, body: "", bodySerializer: () => file }),
      );
      setDraft((now) => ({ ...now, files: [...now.files, saved] }));
    } catch (error) {
      toast.error(`${file.name}: ${errorText(error)}`);
    } finally {
      setUploads((now) => now.filter((other) => other !== file));
    }
  }

  function attach(files: FileList | null | undefined) {
    const [chosen, left] = [[...(files ?? [])], limits.files - draft.files.length - uploads.length];
    if (chosen.length > left) toast.error(t("tooManyFiles", { count: limits.files }));
    chosen.slice(0, left).forEach((file) => void upload(file));
  }

  // Files can be dropped anywhere on the conversation.
  const onDrag = useEffectEvent((event: DragEvent) => {
    if (!event.dataTransfer?.types.includes("Files")) return;
    event.preventDefault();
    if (event.type === "drop") attach(event.dataTransfer.files);
  });
  useEffect(() => {
    const [pane, stop] = [form.current?.closest<HTMLElement>("section, [data-room]"), new AbortController()];
    for (const type of ["dragover", "drop"] as const) pane?.addEventListener(type, (event) => onDrag(event), stop);
    return () => stop.abort();
  }, []);

  function detach(file: ChatFile) {
    setDraft({ ...draft, files: draft.files.filter((other) => other !== file) });
    // If this fails, the server removes the file in a day.
    api.DELETE("/chat/rooms/{id}/files/{file}", { params: { path: { id: room.id, file: file.id } } }).catch(() => {});
  }

  function type(text: string) {
    setDraft({ ...draft, text });
    if (!text || Date.now() - toldTyping.current < typingEvery) return;
    toldTyping.current = Date.now();
    api.POST("/chat/rooms/{id}/typing", { params: { ...params, query: { thread_id: thread } } }).catch(() => {});
  }

  // The server tidies the start, where code may be indented.
  const text = draft.text.trimEnd();
  const excess = text.length > limits.text ? [...text].length - limits.text : 0;
  const ready = (text !== "" || draft.files.length > 0) && excess <= 0 && uploads.length === 0;
  function submit() {
    if (!ready) return;
    send({ room: room.id, thread, text, files: draft.files });
    setDraft(noDraft);
    toldTyping.current = 0;
    onSent();
  }

  const members = async (q: string) =>
    (await unwrap(api.GET("/chat/rooms/{id}/members", { params: { ...params, query: { q, limit: 8 } } }))).items;
  const chipClass = "flex h-8 max-w-56 items-center gap-1.5 rounded-lg bg-subtle pl-2.5 text-[13px]";
  return (
    <form
      ref={form}
      className="rounded-xl border border-control bg-raised shadow-xs -outline-offset-1 outline-brand-ink has-[textarea:focus]:outline-2"
      onSubmit={(event) => {
        event.preventDefault();
        submit();
      }}
    >
      <ul aria-label={t("attachments")} className="flex flex-wrap gap-1.5 px-2 pt-2 empty:hidden">
        {draft.files.map((file) => (
          <li key={file.id} className={chipClass}>
            <span className="truncate">{file.name}</span>
            <IconButton label={t("removeNamed", { name: file.name })} icon={X} onClick={() => detach(file)} />
          </li>
        ))}
        {uploads.map((file, index) => (
          <li key={index} className={`${chipClass} pr-2 text-muted`}>
            <span className="truncate">{file.name}</span>
            <LoaderCircle role="img" aria-label={t("uploading")} className="animate-spin" />
          </li>
        ))}
      </ul>
      <div className="flex items-end gap-0.5 p-1.5">
        <input
          ref={chooser}
          type="file"
          multiple
          hidden
          onChange={(event) => {
            attach(event.target.files);
            event.target.value = "";
          }}
        />
        <IconButton size="md" label={t("attach")} icon={Paperclip} onClick={() => chooser.current?.click()} />
        <MentionInput
          ref={input}
          above
          rows={1}
          aria-label={label}
          aria-invalid={excess > 0 || undefined}
          placeholder={label}
          value={draft.text}
          onChange={type}
          suggest={room.private ? { key: keys.rooms("suggest", room.id), find: members } : undefined}
          className="max-h-[35dvh] min-h-9 resize-none border-0 bg-transparent px-1 outline-none placeholder:truncate"
          onPaste={(event) => {
            // Text copied from a document comes with a picture of itself.
            if (event.clipboardData.files.length === 0 || event.clipboardData.getData("text/plain")) return;
            event.preventDefault();
            attach(event.clipboardData.files);
          }}
          onKeyDown={(event) => {
            const editing = event.key === "ArrowUp" && !draft.text && !event.nativeEvent.isComposing;
            if (!editing && !sendsOn(event)) return;
            event.preventDefault();
            if (editing) onEditLast();
            else submit();
          }}
        />
        <EmojiPicker
          trigger={<IconButton size="md" label={t("emoji")} icon={Smile} className="pointer-coarse:hidden" />}
          open={picking}
          onOpenChange={setPicking}
          onPick={(emoji) => {
            setDraft({ ...draft, text: draft.text + emoji });
            setTimeout(() => input.current?.focus(), 50);
          }}
        />
        <IconButton
          type="submit"
          size="md"
          variant={ready ? "primary" : "ghost"}
          label={t("send")}
          icon={SendHorizontal}
          aria-disabled={!ready}
          // The text keeps the focus, and a phone its keyboard.
          onMouseDown={(event) => event.preventDefault()}
        />
      </div>
      {excess > 0 && (
        <p role="alert" className="px-3 pb-2 text-[13px] text-danger">
          {t("tooLong", { count: excess })}
        </p>
      )}
    </form>
  );
}
