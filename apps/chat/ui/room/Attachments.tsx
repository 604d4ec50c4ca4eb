import { Button, Dialog, useFormat, useT } from "@oselia/ui";
import { Download, FileText } from "lucide-react";
import { useState } from "react";
import type { ChatFile } from "../data";
import { messages } from "../messages";

export function Attachments({ room, files }: { room: string; files: ChatFile[] }) {
  return (
    <ul className="my-1 flex flex-wrap items-start gap-2">
      {files.map((file) => (
        <li key={file.id} className="max-w-full">
          <Attachment file={file} url={`/api/v1/chat/rooms/${room}/files/${file.id}`} />
        </li>
      ))}
    </ul>
  );
}

function Attachment({ file, url }: { file: ChatFile; url: string }) {
  const [t, size] = [useT(messages), useFormat().bytes];
  const [open, setOpen] = useState(false);
  const [broken, setBroken] = useState(false);
  if (broken || !file.content_type.startsWith("image/")) {
    return (
      <a
        href={url}
        download={file.name}
        className="flex w-72 max-w-full items-center gap-3 rounded-xl border bg-raised p-2.5 hover:border-line-strong"
      >
        <span className="grid size-9 shrink-0 place-items-center rounded-lg bg-brand-soft text-brand-ink">
          <FileText />
        </span>
        <span className="min-w-0 grow leading-tight">
          <span className="block truncate font-medium">{file.name}</span>
          <span className="text-xs text-muted">{size(file.size)}</span>
        </span>
        <Download className="text-muted" />
      </a>
    );
  }
  return (
    <>
      {/* Its height is fixed, so that nothing moves when it loads. */}
      <button
        type="button"
        className="block max-w-full overflow-hidden rounded-xl border bg-canvas"
        onClick={() => setOpen(true)}
      >
        <img
          src={url}
          alt={file.name}
          loading="lazy"
          className="h-44 max-w-[min(100%,24rem)] min-w-24 object-scale-down"
          onError={() => setBroken(true)}
        />
      </button>
      {open && (
        <Dialog title={file.name} description={size(file.size)} className="max-w-4xl" onClose={() => setOpen(false)}>
          <img src={url} alt="" className="mx-auto max-h-[58dvh] rounded-lg" />
          <Button asChild icon={Download} className="mt-4">
            <a href={url} download={file.name}>
              {t("download")}
            </a>
          </Button>
        </Dialog>
      )}
    </>
  );
}
