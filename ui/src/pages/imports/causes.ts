/**
 * Why a file is refused, in Ukrainian, by the server's own English format. A verb such as %d stands for the same
 * value in both, in order. test/errors.test.ts fails when the server has a format that is not here.
 */
export const causes: Record<string, string> = {
  "The file cannot be read: %v.": "Файл неможливо прочитати: %v.",
  "The table cannot be read: %v.": "Таблицю неможливо прочитати: %v.",
  "%s cannot be read: %v.": "%s неможливо прочитати: %v.",
  "There is no %s in it. Is this the right kind of export?": "У ньому немає %s. Чи це потрібний вид експорту?",
  "It has more than %d people. Split it.": "У ньому понад %d людей. Розділіть його.",
  "It has more than %d people.": "У ньому понад %d людей.",
  "It has more than %d conversations.": "У ньому понад %d розмов.",
  "It has more than %d tasks and comments, or %d MiB of their text. Split it.":
    "У ньому понад %d завдань і коментарів або понад %d МіБ їхнього тексту. Розділіть його.",
  "%s has more than %d messages, or %d MiB of text.": "У %s понад %d повідомлень або понад %d МіБ тексту.",
  "Choose one board's JSON file.": "Виберіть файл JSON однієї дошки.",
  "It has no lists and no cards. In Trello's menu, choose Export as JSON.":
    "У ньому немає ні списків, ні карток. У меню Trello виберіть «Експортувати як JSON».",
  "There is no channels.json in it. Choose the zip of a Slack workspace's export, or the folder that it unpacks to.":
    "У ньому немає channels.json. Виберіть zip-архів з експортом простору Slack.",
  "Choose the one JSON file that dumpdata wrote.": "Виберіть один файл JSON, який створила команда dumpdata.",
  "It has no users. Make it with: manage.py dumpdata auth.group auth.user":
    "У ньому немає користувачів. Створіть його так: manage.py dumpdata auth.group auth.user",
  "The realm has more than %d groups or clients.": "У realm понад %d груп або клієнтів.",
  "It holds the realms %.40q and %.40q. Import each into a workspace of its own.":
    "У ньому два realm: %q і %q. Імпортуйте кожен в окремий простір.",
  "It has no realm and no users. Make it with: kc.sh export --realm NAME --dir FOLDER":
    "У ньому немає ні realm, ні користувачів. Створіть його так: kc.sh export --realm NAME --dir FOLDER",
  "%s: %s.": "%s: %s.",

  "the file is empty": "він порожній",
  "it is larger than %d GiB; export a shorter period at a time": "він більший за %d ГіБ; експортуйте коротший період",
  "it holds more than %d files; export a shorter period at a time":
    "у ньому понад %d файлів; експортуйте коротший період",
  "it is a folder or a zip of %d files; choose one CSV or XLSX file":
    "це архів, у якому файлів: %d; виберіть один файл CSV або XLSX",
  "an import reads its file twice, which a pipe does not allow; save it first":
    "імпорт читає файл двічі, а канал цього не дозволяє; спершу збережіть його",
  "this is an old or a password-protected Excel file; save it as XLSX or CSV":
    "це старий або захищений паролем файл Excel; збережіть його як XLSX чи CSV",
  "the zip is damaged or cut short; download it again": "архів пошкоджено або обірвано; завантажте його ще раз",
  "the zip has a password; zip its files again without one": "архів має пароль; запакуйте файли без нього",
  "the zip expands more than %d times, or to more than %d GiB":
    "розпакований архів більшає в понад %d разів або займає понад %d ГіБ",
  "it is JSON, but not of this kind of export": "це JSON, але не цього виду експорту",
  "there is more after the end of its JSON": "після кінця JSON є ще щось",
  "its %q is not a list": "%q у ньому не є списком",
  "before line %d, %q holds an unexpected %s; is this the right kind of export?":
    "перед рядком %d поле %q має несподіваний тип (%s); чи це потрібний вид експорту?",
  "it is not valid JSON after byte %d: %w": "після байта %d це вже не JSON",
  "it ends too soon; download it again": "він обривається; завантажте його ще раз",
  "one of its values is larger than %d MiB": "одне з його значень більше за %d МіБ",
  "it is nested more than %d deep": "у ньому понад %d рівнів вкладення",
  "the workbook cannot be read: %w": "книгу Excel пошкоджено",
  "it has more than %d MiB of text; save it as CSV": "у ній понад %d МіБ тексту; збережіть її як CSV",
  "a row is longer than %d MiB": "один із рядків довший за %d МіБ",
  "a row is longer than %d MiB; is a quote left open?": "один із рядків довший за %d МіБ; можливо, не закрито лапки",
  "line %d has a quote left open; put the whole cell in quotes, and double those inside it":
    "у рядку %d не закрито лапки; візьміть у лапки всю клітинку, а ті, що всередині, подвойте",
  "line %d has %d cells, and the header %d; a cell that holds the delimiter needs quotes":
    "у рядку %d клітинок: %d, а в заголовку — %d; клітинку з роздільником треба взяти в лапки",
};

const verb = /%[.\d]*[a-z]/g;
const literal = (text: string) => text.replace(/[$()*+.?[\\\]^{|}]/g, "\\$&");

/** A cause may hold another. One that is not known, such as an outside app's, stays as it is. */
export function inUkrainian(cause: string): string {
  for (const [english, ukrainian] of Object.entries(causes)) {
    const pattern = english.split(verb).map(literal).join("(.+?)");
    const values = new RegExp(`^${pattern}$`, "s").exec(cause)?.slice(1);
    if (values) return ukrainian.replace(verb, () => inUkrainian(values.shift() ?? ""));
  }
  return cause;
}
