// This is "@oselia/ui": all that an app may import of the shell. It stays supported, so add with care.

export { defineApp, type Command, type CommandSearch } from "./app";

export { api, createApi, download, unwrap, upload, type Schemas } from "./api/client";
export { ApiError, hasCode } from "./api/error";

export { useErrorText } from "./i18n/explain";
export { useFormat, useLanguage, useT } from "./i18n/language";
export { defineMessages } from "./i18n/messages";

export { useAction } from "./hooks/action";
export { usePagedList } from "./hooks/pagedList";
export { usePeople, type Person } from "./hooks/people";
export { useCan, useMe, useTenant } from "./hooks/session";
export { useChannel, useConnection, useOnline, useRefetch, useUserEvents } from "./realtime/hooks";
export { usePathParam, useSearchState } from "./hooks/url";
export { tabStorage } from "./storage";

export { Avatar, nameColor } from "./kit/Avatar";
export { Badge } from "./kit/Badge";
export { Button, IconButton } from "./kit/Button";
export { cn } from "./kit/cn";
export { CopyButton } from "./kit/CopyButton";
export { ConfirmDialog, Dialog, FormDialog, Sheet } from "./kit/Dialog";
export { Totals } from "./kit/Facts";
export { Field } from "./kit/Field";
export { FileButton } from "./kit/FileInput";
export { Form, SubmitButton } from "./kit/Form";
export { Input, SearchInput, Select, Textarea } from "./kit/Input";
export { Loaded, PagedList } from "./kit/Loaded";
export { Markdown } from "./kit/Markdown";
export { MentionInput } from "./kit/MentionInput";
export { Menu, MenuChoice, MenuItem, MenuSeparator } from "./kit/Menu";
export { useSettled } from "./kit/onNeed";
export { BackLink, Card, Page, PageHeader, useTitle } from "./kit/Page";
export { PersonPicker } from "./kit/PersonPicker";
export { PlainText } from "./kit/PlainText";
export { Popover } from "./kit/Popover";
export { Progress } from "./kit/Progress";
export { Row, Rows } from "./kit/Rows";
export { Segmented } from "./kit/Segmented";
export { Alert, EmptyState, ErrorState, Loading, NoMatches, Skeleton } from "./kit/States";
export { Table, type Column } from "./kit/Table";
export { Tabs } from "./kit/Tabs";
export { RelativeTime } from "./kit/Time";
export { toast } from "./kit/Toast";
export { Checkbox, Switch } from "./kit/Toggle";
export { Tooltip } from "./kit/Tooltip";
