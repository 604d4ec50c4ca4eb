import {
  api,
  ConfirmDialog,
  Field,
  FormDialog,
  IconButton,
  Menu,
  MenuItem,
  Textarea,
  toast,
  useAction,
  useMe,
  useT,
} from "@oselia/ui";
import { Ellipsis, Flag, Link as LinkIcon, MessageSquareText, Pencil, SmilePlus, Trash2 } from "lucide-react";
import { useState } from "react";
import { inMessage, roomPath, type Message } from "../data";
import { messages } from "../messages";
import { EmojiPicker } from "./EmojiPicker";
import type { RowContext } from "./rowContext";

interface ActionsProps extends RowContext {
  message: Message;
  shown: boolean;
  /** Asks for them to be shown. */
  onWanted: () => void;
}

export function MessageActions({ shown, onWanted, ...props }: ActionsProps) {
  const t = useT(messages);
  // A layer that one of the buttons has opened keeps them in place.
  const [layer, setLayer] = useState<Layer>();
  if (shown || layer) return <Buttons {...props} layer={layer} setLayer={setLayer} />;
  // For a screen reader, which neither points nor focuses as it reads.
  return (
    <button type="button" tabIndex={-1} className="sr-only" onClick={onWanted}>
      {t("showActions")}
    </button>
  );
}

type Layer = "emoji" | "menu" | "delete" | "report";

interface ButtonsProps extends RowContext {
  message: Message;
  layer?: Layer;
  setLayer: (change: (layer?: Layer) => Layer | undefined) => void;
}

function Buttons({ message, writable, canManage, onThread, onEdit, onChanged, layer, setLayer }: ButtonsProps) {
  const [t, params, own] = [useT(messages), inMessage(message), useMe().id === message.author_id];
  const toggle = (which: Layer) => (open: boolean) =>
    setLayer((now) => (open ? which : now === which ? undefined : now));
  const react = useAction((emoji: string) =>
    api.PUT("/chat/rooms/{id}/messages/{message}/reaction", { params, body: { emoji } }).then(onChanged),
  );
  const copyLink = useAction(async () => {
    const thread = message.thread_id ? `&thread=${message.thread_id}` : "";
    await navigator.clipboard.writeText(`${location.origin}${roomPath(message.room_id)}?at=${message.seq}${thread}`);
    toast.success(t("linkCopied"));
  });
  return (
    <div
      role="group"
      aria-label={t("actions")}
      className="absolute -top-4 right-3 z-10 flex rounded-lg border bg-raised p-px shadow-xs"
    >
      {writable && (
        <EmojiPicker
          trigger={<IconButton label={t("react")} icon={SmilePlus} />}
          open={layer === "emoji"}
          onOpenChange={toggle("emoji")}
          onPick={(emoji) => react.mutate(emoji)}
        />
      )}
      {onThread && (
        <IconButton label={t("replyInThread")} icon={MessageSquareText} onClick={() => onThread(message.id)} />
      )}
      {own && writable && <IconButton label={t("editMessage")} icon={Pencil} onClick={() => onEdit(message.id)} />}
      <Menu trigger={<IconButton label={t("more")} icon={Ellipsis} />} onOpenChange={toggle("menu")}>
        <MenuItem icon={LinkIcon} onSelect={() => copyLink.mutate()}>
          {t("copyLink")}
        </MenuItem>
        {!own && (
          <MenuItem icon={Flag} onSelect={() => toggle("report")(true)}>
            {t("report")}
          </MenuItem>
        )}
        {(own || canManage) && (
          <MenuItem icon={Trash2} danger onSelect={() => toggle("delete")(true)}>
            {t("deleteMessage")}
          </MenuItem>
        )}
      </Menu>
      {layer === "delete" && (
        <ConfirmDialog
          title={t("deleteMessage")}
          description={t("cannotUndo")}
          action={t("delete")}
          onConfirm={() => api.DELETE("/chat/rooms/{id}/messages/{message}", { params }).then(onChanged)}
          onClose={() => toggle("delete")(false)}
        />
      )}
      {layer === "report" && (
        <FormDialog
          title={t("report")}
          description={t("reportText")}
          action={t("sendReport")}
          onSubmit={async (value) => {
            await api.POST("/chat/rooms/{id}/messages/{message}/reports", {
              params,
              body: { reason: value("reason") },
            });
            toast.success(t("reportSent"));
          }}
          onClose={() => toggle("report")(false)}
        >
          <Field name="reason" label={t("reason")} optional>
            <Textarea maxLength={500} />
          </Field>
        </FormDialog>
      )}
    </div>
  );
}
