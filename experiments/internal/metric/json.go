package metric

import (
	"reflect"
	"strings"
)

// member is a field of a JSON object, or of one that is nested in it.
type member struct {
	path      string
	value     any
	omitEmpty bool
}

// JSON returns a value for each result, which encoding/json writes as an object.
func (s Set[R]) JSON(all []R) []any {
	objects := make([]any, len(all))
	for i, r := range all {
		members := []member{{path: "-", value: r}} // for Results; encoding/json skips a field of this name
		for _, m := range s {
			if m.path != "" && m.applies(r) {
				members = append(members, member{m.path, m.json(r), m.omitEmpty})
			}
		}
		objects[i] = object(members)
	}
	return objects
}

// Results returns the results from which [Set.JSON] made a list, so that tests can look into an Output.
func Results[R any](list any) (all []R) {
	objects, _ := list.([]any)
	for _, o := range objects {
		all = append(all, reflect.ValueOf(o).Field(0).Interface().(R))
	}
	return all
}

// object puts the members "a.x" and "a.y" into an object "a", which stands where the first of them did.
func object(members []member) any {
	var own []member
	nested := map[string][]member{}
	for _, m := range members {
		name, rest, isNested := strings.Cut(m.path, ".")
		if !isNested || nested[name] == nil {
			own = append(own, member{name, m.value, m.omitEmpty})
		}
		if isNested {
			nested[name] = append(nested[name], member{rest, m.value, m.omitEmpty})
		}
	}
	for i, m := range own {
		if inner := nested[m.path]; inner != nil {
			own[i] = member{path: m.path, value: object(inner)}
		}
	}
	return structOf(own)
}

// structOf returns a struct with a tagged field for each member, as if it had been written out by hand.
// A map would lose their order, and a MarshalJSON method would have the text of a million videos copied twice.
func structOf(members []member) any {
	fields := make([]reflect.StructField, len(members))
	for i, m := range members {
		tag := m.path
		if m.omitEmpty {
			tag += ",omitempty"
		}
		fields[i] = reflect.StructField{
			Name: fieldName(m.path), Type: reflect.TypeOf(m.value), Tag: reflect.StructTag(`json:"` + tag + `"`),
		}
	}
	filled := reflect.New(reflect.StructOf(fields)).Elem()
	for i, m := range members {
		filled.Field(i).Set(reflect.ValueOf(m.value))
	}
	return filled.Interface()
}

// fieldName turns no_cache_cost into NoCacheCost, for callers who read the results in a template.
func fieldName(path string) (name string) {
	if path == "-" {
		return "Internal"
	}
	for word := range strings.SplitSeq(path, "_") {
		name += strings.ToUpper(word[:1]) + word[1:]
	}
	return name
}
