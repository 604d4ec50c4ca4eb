import {
  api,
  Button,
  Field,
  FormDialog,
  hasCode,
  Input,
  PersonPicker,
  Select,
  tabStorage,
  Textarea,
  unwrap,
  useAction,
  useLanguage,
  useMe,
  usePeople,
  useT,
  type Schemas,
} from "@oselia/ui";
import { Plus, UserPlus, Volume2, X } from "lucide-react";
import { useId, useState } from "react";
import { byId, languageName, languages, useRefresh, useStatus, voicesFor, type Companion } from "./data";
import { messages } from "./messages";
import { usualSubjects, useSubjectName } from "./subjects";

type Draft = Schemas["TutorNewCompanion"];

// A companion that the plan refused is kept while its author goes to upgrade.
const draftKey = "tutor.draft";

export function NewCompanion() {
  const t = useT(messages);
  const [open, setOpen] = useState(() => tabStorage.get(draftKey) !== undefined);
  return (
    <>
      <Button variant="primary" icon={Plus} onClick={() => setOpen(true)}>
        {t("new")}
      </Button>
      {open && <CompanionDialog onClose={() => setOpen(false)} />}
    </>
  );
}

export function CompanionDialog({ companion, onClose }: { companion?: Companion; onClose: () => void }) {
  const [t, refresh, status, subjectName] = [useT(messages), useRefresh(), useStatus().data, useSubjectName()];
  const [own, subjectList] = [useLanguage(), useId()];
  const [start] = useState(() => (companion ?? tabStorage.get(draftKey) ?? {}) as Partial<Draft>);
  const [language, setLanguage] = useState<Draft["language"] & string>(start.language ?? own);
  const [voice, setVoice] = useState(start.voice ?? "");
  const [visibility, setVisibility] = useState(start.visibility ?? "library");
  const [people, setPeople] = useState(start.shared_with ?? []);
  const voices = voicesFor(status, language);
  const subjects = new Set(
    status?.subjects_limited ? status.subjects : [...usualSubjects, ...(status?.subjects ?? [])],
  );

  const preview = useAction(async () => {
    const context = new AudioContext();
    try {
      const query = { voice, language };
      const file = await unwrap(api.GET("/tutor/preview", { params: { query }, parseAs: "arrayBuffer" }));
      const source = new AudioBufferSourceNode(context, { buffer: await context.decodeAudioData(file) });
      source.connect(context.destination);
      source.start();
      await new Promise((resolve) => (source.onended = resolve));
    } finally {
      await context.close();
    }
  });

  async function save(value: (name: string) => string) {
    const body: Draft = {
      name: value("name"),
      subject: value("subject"),
      topic: value("topic"),
      style: value("style") as Draft["style"],
      level: value("level") as Draft["level"],
      duration_minutes: Number(value("duration_minutes")),
      shared_with: people,
      ...{ language, voice, visibility },
    };
    try {
      if (companion) await api.PATCH("/tutor/companions/{id}", { ...byId(companion.id), body });
      else await api.POST("/tutor/companions", { body });
    } catch (error) {
      if (!companion && hasCode(error, "subscription_required")) tabStorage.set(draftKey, body);
      throw error;
    }
    await refresh();
  }

  function close() {
    tabStorage.set(draftKey);
    onClose();
  }

  return (
    <FormDialog
      title={companion ? t("edit", { name: companion.name }) : t("new")}
      action={t(companion ? "save" : "create")}
      onSubmit={save}
      onClose={close}
    >
      <div className="grid items-start gap-4 sm:grid-cols-2">
        <Field name="name" label={t("field.name")}>
          <Input defaultValue={start.name} maxLength={100} required />
        </Field>
        <Field name="subject" label={t("field.subject")}>
          <Input defaultValue={start.subject} maxLength={50} list={subjectList} autoComplete="off" required />
        </Field>
        <datalist id={subjectList}>
          {[...subjects].map((name) => (
            <option key={name} value={name} label={subjectName(name)} />
          ))}
        </datalist>
        <Field name="topic" label={t("field.topic")} hint={t("topicHint")} className="sm:col-span-2">
          <Textarea defaultValue={start.topic} maxLength={1000} rows={2} required />
        </Field>
        <Field name="language" label={t("field.language")}>
          <Select value={language} onChange={(event) => setLanguage(event.target.value as typeof language)}>
            {languages.map((code) => (
              <option key={code} value={code}>
                {languageName(code)}
              </option>
            ))}
          </Select>
        </Field>
        <Field name="level" label={t("field.level")}>
          <Select defaultValue={start.level}>
            {(["beginner", "intermediate", "advanced"] as const).map((level) => (
              <option key={level} value={level}>
                {t(`value.level.${level}`)}
              </option>
            ))}
          </Select>
        </Field>
        <Field name="style" label={t("field.style")}>
          <Select defaultValue={start.style}>
            <option value="casual">{t("value.style.casual")}</option>
            <option value="formal">{t("value.style.formal")}</option>
          </Select>
        </Field>
        <Field name="duration_minutes" label={t("field.duration_minutes")}>
          <Input type="number" min={1} max={120} defaultValue={start.duration_minutes ?? 15} required />
        </Field>
        <Field name="voice" label={t("field.voice")}>
          <Select value={voice} onChange={(event) => setVoice(event.target.value)}>
            <option value="">{t(voices.length > 0 ? "defaultVoice" : "noVoices")}</option>
            {voices.map(({ id, name }) => (
              <option key={id} value={id}>
                {name}
              </option>
            ))}
          </Select>
        </Field>
        <Button
          icon={Volume2}
          className="self-end"
          disabled={voices.length === 0}
          busy={preview.isPending}
          onClick={() => preview.mutate()}
        >
          {t("preview")}
        </Button>
        <Field name="visibility" label={t("field.visibility")} className="sm:col-span-2">
          <Select value={visibility} onChange={(event) => setVisibility(event.target.value as typeof visibility)}>
            {(["library", "shared", "private"] as const).map((name) => (
              <option key={name} value={name}>
                {t(`value.visibility.${name}`)}
              </option>
            ))}
          </Select>
        </Field>
      </div>
      {visibility === "shared" && <Sharing people={people} onChange={setPeople} />}
    </FormDialog>
  );
}

function Sharing({ people, onChange }: { people: string[]; onChange: (people: string[]) => void }) {
  const [t, me, person] = [useT(messages), useMe(), usePeople(people)];
  return (
    <div className="flex flex-wrap gap-2">
      {people.map((id) => (
        <Button
          key={id}
          size="sm"
          icon={X}
          aria-label={t("remove", { name: person(id).name })}
          onClick={() => onChange(people.filter((other) => other !== id))}
        >
          {person(id).name}
        </Button>
      ))}
      <PersonPicker
        label={t("addPerson")}
        value={null}
        exclude={[me.id, ...people]}
        onChange={(id) => id && onChange([...people, id])}
        trigger={
          <Button size="sm" variant="ghost" icon={UserPlus}>
            {t("addPerson")}
          </Button>
        }
      />
    </div>
  );
}
