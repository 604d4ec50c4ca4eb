package spoken

import (
	"regexp"
	"strings"
)

var (
	formula  = regexp.MustCompile(`(?s)\$\$(.+?)\$\$|\\\((.+?)\\\)|\\\[(.+?)\\\]|\$([^\s$](?:[^$\n]*[^\s$])?)\$`)
	fraction = regexp.MustCompile(`\\[dt]?frac\s*\{([^{}]*)\}\s*\{([^{}]*)\}`)
	root     = regexp.MustCompile(`\\sqrt\s*\{([^{}]*)\}`)
	exponent = regexp.MustCompile(`\^\s*(?:\{([^{}]*)\}|\(([^()]*)\)|(-?\d+(?:\.\d+)?|\\?\pL+))`)
	command  = regexp.MustCompile(`\\([a-zA-Z]+)`)

	// Outside a formula, these signs are mathematics only between operands.
	product  = regexp.MustCompile(`([\pL\pN)]) \* ([\pL\pN(])|([\pN)])\*([\pL\pN(])|\b(\pL)\*(\pL|\pN+)\b`)
	quotient = regexp.MustCompile(`([\pN)]|\b\pL) ?/ ?([\pN(]|\pL\b)`)
	minus    = regexp.MustCompile(`([\pN)²³]|\b[b-zB-HJ-Z]) - ([\pN(]|[b-z]\b)|(^|[\s(=])-(\pN)`)

	link   = regexp.MustCompile(`!?\[([^\]]*)\]\([^)]*\)`)
	unsaid = regexp.MustCompile("(?m)\\[\\d+\\]|</?[a-zA-Z|][^<>\\s]*>|```\\w*|^\\s*(#+|>|[-*+•])\\s|-{3,}")
	marks  = regexp.MustCompile("[*_`#~|{}\\\\]|[\\x{2600}-\\x{27BF}\\x{1F000}-\\x{1FAFF}\\x{FE0F}\\x{200D}]")
	loose  = regexp.MustCompile(` ([.,!?;:])`)
	stray  = regexp.MustCompile(`^[.,!?;:…]+ `)
)

// signs has, for each language, what each sign and LaTeX command is called.
var signs = map[string]map[string]string{
	"en": names("+ plus;− minus;× times;÷ divided by;/ over;= equals;≠ is not equal to;≈ is about;< is less than;> is greater than;" +
		"≤ is at most;≥ is at least;± plus or minus;² squared;³ cubed;^ to the power of;√ the square root of;π pi;∞ infinity;" +
		"° degrees;∑ the sum of;∫ the integral of;→ goes to;sin sine;cos cosine;tan tangent"),
	"uk": names("+ плюс;− мінус;× помножити на;÷ поділити на;/ поділити на;= дорівнює;≠ не дорівнює;≈ приблизно;< менше за;> більше за;" +
		"≤ не більше за;≥ не менше за;± плюс-мінус;² у квадраті;³ у кубі;^ у степені;√ квадратний корінь з;π пі;∞ нескінченність;" +
		"° градусів;∑ сума;∫ інтеграл;→ прямує до;sin синус;cos косинус;tan тангенс"),
}

var commands = names("times ×;cdot ×;div ÷;neq ≠;ne ≠;approx ≈;leq ≤;le ≤;geq ≥;ge ≥;pm ±;pi π;infty ∞;circ °;sum ∑;int ∫;to →;" +
	"rightarrow →;sqrt √;left ;right ;text ;mathrm ;mathbf ;quad ;displaystyle ")

func names(list string) map[string]string {
	all := map[string]string{}
	for entry := range strings.SplitSeq(list, ";") {
		sign, name, _ := strings.Cut(entry, " ")
		all[sign] = name
	}
	return all
}

// Words is what to say for a piece of a reply: no Markdown, and mathematics in words.
// In a language other than English and Ukrainian the voice is left to name the usual
// signs. It is empty if there is nothing to say.
func Words(piece, language string) string {
	named := signs[language]
	text := formula.ReplaceAllStringFunc(piece, func(written string) string {
		return " " + plainFormula(strings.Join(formula.FindStringSubmatch(written)[1:], ""), named) + " "
	})
	text = unsaid.ReplaceAllString(link.ReplaceAllString(text, "$1"), " ")
	for range 2 { // neighbours share an operand
		text = product.ReplaceAllString(text, "$1$3$5 × $2$4$6")
		text = minus.ReplaceAllString(text, "$1$3 − $2$4")
		text = quotient.ReplaceAllString(text, "$1 ⁄ $2")
	}
	var said strings.Builder
	for _, r := range marks.ReplaceAllString(strings.ReplaceAll(powers(text), "_", " "), "") {
		switch name := named[string(r)]; {
		case r == '⁄' && named != nil:
			said.WriteString(named["/"])
		case r == '⁄':
			said.WriteRune('/')
		case name != "" && r != '/':
			said.WriteString(" " + name + " ")
		default:
			said.WriteRune(r)
		}
	}
	if !strings.ContainsFunc(text, isWordly) {
		return ""
	}
	return stray.ReplaceAllString(loose.ReplaceAllString(strings.Join(strings.Fields(said.String()), " "), "$1"), "")
}

func plainFormula(tex string, named map[string]string) string {
	tex = strings.NewReplacer(`^\circ`, "°", `^{\circ}`, "°", `\,`, " ", `\;`, " ", `\!`, "").Replace(tex)
	for range 4 { // from the innermost braces out
		tex = fraction.ReplaceAllString(root.ReplaceAllString(powers(tex), " √ $1 "), " $1 / $2 ")
	}
	tex = command.ReplaceAllStringFunc(tex, func(written string) string {
		if sign, known := commands[written[1:]]; known {
			return " " + sign + " "
		} else if name := named[written[1:]]; name != "" {
			return " " + name + " "
		}
		return " " + written[1:] + " "
	})
	return strings.NewReplacer("-", " − ", "*", " × ", "/", " ⁄ ", "<", " < ", "{", " ", "}", " ").Replace(tex)
}

func powers(text string) string {
	return exponent.ReplaceAllStringFunc(text, func(written string) string {
		switch power := strings.Join(exponent.FindStringSubmatch(written)[1:], ""); power {
		case "2":
			return "² "
		case "3":
			return "³ "
		default:
			return "^ " + strings.ReplaceAll(power, "-", " − ") + " "
		}
	})
}
