// Package expression reads a user's arithmetic. A text and the names of its variables go in. It
// allows only numbers, those names, operators and mathematical functions, so that a formula can
// neither reach outside the program nor run for long; out comes an [Expression] to evaluate.
package expression

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/expr-lang/expr"
	"github.com/expr-lang/expr/ast"
	"github.com/expr-lang/expr/file"
	"github.com/expr-lang/expr/parser"
	"github.com/expr-lang/expr/vm"

	"streamsim/experiments/internal/prose"
)

const longestText = 10_000 // characters

// Expression is a formula that has been checked and compiled.
type Expression struct {
	program *vm.Program
	used    []string
}

func functionsOfOne() map[string]func(float64) float64 {
	return map[string]func(float64) float64{
		"sqrt": math.Sqrt, "cbrt": math.Cbrt, "exp": math.Exp, "expm1": math.Expm1,
		"ln": math.Log, "log": math.Log, "log1p": math.Log1p, "log2": math.Log2, "log10": math.Log10,
		"abs": math.Abs, "floor": math.Floor, "ceil": math.Ceil, "round": math.Round,
		"sin": math.Sin, "cos": math.Cos, "tan": math.Tan, "asin": math.Asin, "acos": math.Acos, "atan": math.Atan,
		"sinh": math.Sinh, "cosh": math.Cosh, "tanh": math.Tanh, "erf": math.Erf, "erfc": math.Erfc, "gamma": math.Gamma,
	}
}

// functionsOfTwo are folded over any further arguments, if they are min or max.
func functionsOfTwo() map[string]func(float64, float64) float64 {
	return map[string]func(float64, float64) float64{"min": math.Min, "max": math.Max, "pow": math.Pow, "mod": math.Mod}
}

func constants() map[string]float64 { return map[string]float64{"pi": math.Pi, "e": math.E} }

// Compile reads a formula in some variables. Its error gives the place of the mistake, and the names that are known.
func Compile(text string, variables ...string) (*Expression, error) {
	if utf8.RuneCountInString(text) > longestText {
		return nil, fmt.Errorf("the formula has over %d characters", longestText)
	}
	e, err := compile(text, variables)
	if mistake, placed := errors.AsType[*file.Error](err); placed {
		functions := slices.AppendSeq(slices.Collect(maps.Keys(functionsOfOne())), maps.Keys(functionsOfTwo()))
		slices.Sort(functions)
		before := []rune(text)[:min(max(mistake.From, 0), utf8.RuneCountInString(text))]
		return nil, fmt.Errorf("%s at position %d of the formula\n  %s\n  %s^\nThe variables are %s, pi and e.\nThe functions are %s",
			strings.ReplaceAll(mistake.Message, "token EOF", "end"), len(before)+1, strings.ReplaceAll(text, "\n", " "),
			strings.Repeat(" ", len(before)), prose.Join(variables), prose.Join(functions))
	}
	return e, err
}

func compile(text string, variables []string) (*Expression, error) {
	// The library would take these for the start of a comment, and silently drop the rest.
	for _, comment := range []string{"//", "/*"} {
		if before, _, found := strings.Cut(text, comment); found {
			return nil, mistakeAt(utf8.RuneCountInString(before), "unknown operator %q", comment)
		}
	}
	tree, err := parser.Parse(text)
	if err != nil {
		return nil, err
	}
	values := constants()
	for _, name := range variables {
		values[name] = 0
	}
	s := screen{known: slices.Collect(maps.Keys(values))}
	if err := s.check(tree.Node); err != nil {
		return nil, err
	}
	options := []expr.Option{expr.Env(values), expr.DisableAllBuiltins(), expr.Patch(floats{}), expr.AsFloat64()}
	for name, f := range functionsOfOne() {
		options = append(options, expr.Function(name, func(x ...any) (any, error) { return f(x[0].(float64)), nil }, f))
	}
	for name, f := range functionsOfTwo() {
		options = append(options, expr.Function(name, func(x ...any) (any, error) {
			result := x[0].(float64)
			for _, next := range x[1:] {
				result = f(result, next.(float64))
			}
			return result, nil
		}, new(func(...float64) float64)))
	}
	program, err := expr.Compile(text, options...)
	if _, placed := errors.AsType[*file.Error](err); err != nil && !placed {
		return nil, mistakeAt(0, "the result is not a number")
	}
	return &Expression{program, s.used}, err
}

func mistakeAt(place int, format string, args ...any) error {
	return &file.Error{Location: file.Location{From: place}, Message: fmt.Sprintf(format, args...)}
}

// screen refuses all of the library's language but arithmetic, conditions and let.
type screen struct{ known, used []string }

func (s *screen) check(nodes ...ast.Node) error {
	for _, node := range nodes {
		if err := s.checkOne(node); err != nil {
			return err
		}
	}
	return nil
}

func (s *screen) checkOne(node ast.Node) error {
	place := node.Location().From
	switch n := node.(type) {
	case *ast.IntegerNode, *ast.FloatNode:
		return nil
	case *ast.IdentifierNode:
		if !slices.Contains(s.known, n.Value) {
			return mistakeAt(place, "unknown variable %q", n.Value)
		}
		s.used = append(s.used, n.Value)
		return nil
	case *ast.UnaryNode:
		return s.check(n.Node)
	case *ast.BinaryNode:
		if !slices.Contains(strings.Fields("+ - * / ^ ** < <= > >= == != && || and or"), n.Operator) {
			return mistakeAt(place, "unknown operator %q", n.Operator)
		}
		return s.check(n.Left, n.Right)
	case *ast.ConditionalNode:
		return s.check(n.Cond, n.Exp1, n.Exp2)
	case *ast.VariableDeclaratorNode:
		err := s.check(n.Value)
		s.known = append(s.known, n.Name)
		return errors.Join(err, s.check(n.Expr))
	case *ast.BuiltinNode:
		return s.checkCall(place, n.Name, n.Arguments)
	case *ast.CallNode:
		if name, plain := n.Callee.(*ast.IdentifierNode); plain {
			return s.checkCall(name.Location().From, name.Value, n.Arguments)
		}
	}
	return mistakeAt(place, "this is not arithmetic")
}

func (s *screen) checkCall(place int, name string, arguments []ast.Node) error {
	ofOne, ofTwo := functionsOfOne()[name] != nil, functionsOfTwo()[name] != nil
	switch {
	case !ofOne && !ofTwo:
		return mistakeAt(place, "unknown function %q", name)
	case ofOne && len(arguments) != 1:
		return mistakeAt(place, "%s takes one argument", name)
	case ofTwo && (len(arguments) < 2 || len(arguments) > 2 && name != "min" && name != "max"):
		return mistakeAt(place, "%s takes two arguments", name)
	}
	return s.check(arguments...)
}

// floats makes whole numbers floating, since their products would silently overflow.
type floats struct{}

func (floats) Visit(node *ast.Node) {
	if whole, is := (*node).(*ast.IntegerNode); is {
		ast.Patch(node, &ast.FloatNode{Value: float64(whole.Value)})
	}
}

// Uses reports whether the formula has a variable in it.
func (e *Expression) Uses(variable string) bool { return slices.Contains(e.used, variable) }

// Value evaluates the formula. A result that is not a finite number is an error.
func (e *Expression) Value(variables map[string]float64) (float64, error) {
	values := constants()
	maps.Copy(values, variables)
	result, err := expr.Run(e.program, values)
	value, isNumber := result.(float64)
	switch {
	case err != nil || !isNumber:
		return 0, errors.New("the result is not a number")
	case math.IsNaN(value):
		return 0, errors.New("the result is undefined, as 0/0 or the root of a negative number is")
	case math.IsInf(value, 0):
		return 0, errors.New("the result is infinite")
	}
	return value, nil
}
