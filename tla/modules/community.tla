The commonly used operators of the community modules, under their names there.
A copy beside the specification is used instead. So is one in a library, if a name is missing here.

---- MODULE Folds ----
MapThenFoldSet(Step(_, _), start, Image(_), Pick(_), set) ==
  LET RECURSIVE Over(_)
      Over(left) ==
        IF left = {} THEN start ELSE LET member == Pick(left) IN Step(Image(member), Over(left \ {member}))
  IN Over(set)
====

---- MODULE Functions ----
EXTENDS Integers, Folds
LOCAL INSTANCE RegsymNatives
LOCAL INSTANCE FiniteSets
Range(f) == {f[key] : key \in DOMAIN f}
Restrict(f, keys) == [key \in keys |-> f[key]]
RestrictDomain(f, Keeps(_)) == Restrict(f, {key \in DOMAIN f : Keeps(key)})
RestrictValues(f, Keeps(_)) == Restrict(f, {key \in DOMAIN f : Keeps(f[key])})
IsRestriction(part, whole) == DOMAIN part \subseteq DOMAIN whole /\ part = Restrict(whole, DOMAIN part)
Pointwise(f, g, Combine(_, _)) == [key \in DOMAIN f |-> Combine(f[key], g[key])]
Inverse(f, keys, images) ==
  [image \in images |-> CHOOSE key \in keys : image \notin Range(f) \/ f[key] = image]
AntiFunction(f) == Inverse(f, DOMAIN f, Range(f))
IsInjective(f) == Cardinality(Range(f)) = Cardinality(DOMAIN f)
Injection(keys, images) == {f \in [keys -> images] : IsInjective(f)}
Surjection(keys, images) == {f \in [keys -> images] : Range(f) = images}
Bijection(keys, images) == {f \in Injection(keys, images) : Range(f) = images}
ExistsInjection(keys, images) == Cardinality(keys) <= Cardinality(images)
ExistsSurjection(keys, images) == Cardinality(keys) >= Cardinality(images) /\ (images = {} => keys = {})
ExistsBijection(keys, images) == Cardinality(keys) = Cardinality(images)
FoldFunctionOnSet(Step(_, _), start, f, keys) == FoldMembers(LAMBDA key, done : Step(f[key], done), start, keys)
FoldFunction(Step(_, _), start, f) == FoldFunctionOnSet(Step, start, f, DOMAIN f)
SumFunctionOnSet(f, keys) == SumOver(LAMBDA key : f[key], keys)
SumFunction(f) == SumFunctionOnSet(f, DOMAIN f)
====

---- MODULE FiniteSetsExt ----
EXTENDS Integers, FiniteSets, Folds, Functions
LOCAL INSTANCE RegsymNatives
FoldSet(Step(_, _), start, set) == FoldMembers(Step, start, set)
ReduceSet(Step(_, _), set, start) == FoldMembers(Step, start, set)
MapThenSumSet(Term(_), set) == SumOver(Term, set)
SumSet(numbers) == SumOver(LAMBDA number : number, numbers)
ProductSet(numbers) == FoldSequence( * , 1, Ascending(numbers))
Max(numbers) == Greatest(numbers)
Min(numbers) == Least(numbers)
FlattenSet(sets) == UNION sets
SymDiff(one, other) == (one \cup other) \ (one \cap other)
Quantify(set, Counts(_)) == Cardinality({member \in set : Counts(member)})
kSubset(size, set) ==
  LET Larger(parts, place) == UNION {{part \cup {member} : member \in set \ part} : part \in parts}
  IN IF size < 0 THEN {} ELSE FoldSequence(Larger, {{}}, Ascending(1..size))
Choices(sets) == {Range(pick) : pick \in {f \in [sets -> UNION sets] : \A set \in sets : f[set] \in set}}
ChooseUnique(set, Fits(_)) == CHOOSE member \in set : {other \in set : Fits(other)} = {member}
====

---- MODULE SequencesExt ----
EXTENDS Sequences, Naturals, FiniteSets, FiniteSetsExt, Folds, Functions, Bags, TLC
LOCAL INSTANCE RegsymNatives
ToSet(s) == Range(s)
ToBag(s) == [item \in Range(s) |-> Cardinality({i \in DOMAIN s : s[i] = item})]
SetToSeq(set) == Listed(set)
SetToSeqs(set) ==
  LET Longer(shorter, place) == UNION {{Append(s, item) : item \in set \ Range(s)} : s \in shorter}
  IN FoldSequence(Longer, {<<>>}, Ascending(1..Cardinality(set)))
SetToSortSeq(set, Before(_, _)) == SortSeq(Listed(set), Before)
SetToAllKPermutations(set) == UNION {SetToSeqs(part) : part \in SUBSET set}
TupleOf(set, length) == [1..length -> set]
SeqOf(set, most) == UNION {[1..length -> set] : length \in 0..most}
BoundedSeq(set, most) == SeqOf(set, most)
Contains(s, item) == \E i \in 1..Len(s) : s[i] = item
IsSorted(s, Before(_, _)) == \A j \in 2..Len(s) : \A i \in 1..(j - 1) : Before(s[i], s[j])
Reverse(s) == [i \in 1..Len(s) |-> s[Len(s) + 1 - i]]
Cons(item, s) == <<item>> \o s
Snoc(item, s) == Append(s, item)
Front(s) == SubSeq(s, 1, Len(s) - 1)
Last(s) == s[Len(s)]

SelectInSubSeq(s, first, last, Fits(_)) ==
  LET places == {i \in first..last : Fits(s[i])} IN IF places = {} THEN 0 ELSE Least(places)
SelectLastInSubSeq(s, first, last, Fits(_)) == Greatest({0} \cup {i \in first..last : Fits(s[i])})
SelectInSeq(s, Fits(_)) == SelectInSubSeq(s, 1, Len(s), Fits)
SelectLastInSeq(s, Fits(_)) == SelectLastInSubSeq(s, 1, Len(s), Fits)

InsertAt(s, place, item) == Append(SubSeq(s, 1, place - 1), item) \o SubSeq(s, place, Len(s))
ReplaceAt(s, place, item) == [s EXCEPT ![place] = item]
ReplaceAll(s, old, new) == [i \in 1..Len(s) |-> IF s[i] = old THEN new ELSE s[i]]
RemoveAt(s, place) == SubSeq(s, 1, place - 1) \o SubSeq(s, place + 1, Len(s))
Remove(s, item) == SelectSeq(s, LAMBDA other : other # item)
RemoveFirstMatch(s, Fits(_)) == Picked(s, DOMAIN s \ {SelectInSeq(s, Fits)})
RemoveFirst(s, item) == RemoveFirstMatch(s, LAMBDA other : other = item)

IsPrefix(part, s) == Len(part) <= Len(s) /\ part = SubSeq(s, 1, Len(part))
IsSuffix(part, s) == Len(part) <= Len(s) /\ part = SubSeq(s, 1 + Len(s) - Len(part), Len(s))
IsStrictPrefix(part, s) == Len(part) < Len(s) /\ IsPrefix(part, s)
IsStrictSuffix(part, s) == Len(part) < Len(s) /\ IsSuffix(part, s)
Prefixes(s) == {SubSeq(s, 1, last) : last \in 0..Len(s)}
Suffixes(s) == {SubSeq(s, first, Len(s)) : first \in 1..(Len(s) + 1)}
CommonPrefixes(all) == {part \in UNION {Prefixes(s) : s \in all} : \A s \in all : IsPrefix(part, s)}
LongestCommonPrefix(all) ==
  LET common == CommonPrefixes(all) IN CHOOSE part \in common : Len(part) + 1 = Cardinality(common)
SubSeqs(s) == UNION {Prefixes(part) : part \in Suffixes(s)}
AllSubSeqs(s) == {Picked(s, places) : places \in SUBSET DOMAIN s}
IndexFirstSubSeq(part, s) == Least({i \in 1..(Len(s) + 1) : IsPrefix(part, SubSeq(s, i, Len(s)))})
SeqMod(number, length) == 1 + ((number - 1) % length)

FoldLeft(Step(_, _), start, s) == FoldSequence(Step, start, s)
FoldRight(Step(_, _), s, start) == FoldSequence(LAMBDA done, item : Step(item, done), start, Reverse(s))
FoldSeq(Step(_, _), start, s) == FoldSequence(LAMBDA done, item : Step(item, done), start, s)
FoldLeftDomain(Step(_, _), start, s) == FoldLeft(Step, start, Ascending(DOMAIN s))
FoldRightDomain(Step(_, _), s, start) == FoldRight(Step, Ascending(DOMAIN s), start)
FlattenSeq(parts) == IF parts = <<>> THEN parts ELSE FoldSequence(\o, Head(parts), Tail(parts))
Zip(left, right) == [i \in 1..Least({Len(left), Len(right)}) |-> <<left[i], right[i]>>]
====

---- MODULE BagsExt ----
LOCAL INSTANCE RegsymNatives
LOCAL INSTANCE Bags
BagAdd(bag, item) == bag (+) SetToBag({item})
BagRemove(bag, item) == bag (-) SetToBag({item})
BagRemoveAll(bag, item) == [other \in DOMAIN bag \ {item} |-> bag[other]]
FoldBag(Step(_, _), start, bag) ==
  LET Repeated(item, done) == FoldSequence(LAMBDA sofar, copy : Step(item, sofar), done, Ascending(1..bag[item]))
  IN FoldMembers(Repeated, start, DOMAIN bag)
ProductBag(bag) == FoldBag( * , 1, bag)
SumBag(bag) == SumOver(LAMBDA number : number * bag[number], DOMAIN bag)
====

---- MODULE Bitwise ----
LOCAL INSTANCE RegsymNatives
a & b == Native
a | b == Native
a ^^ b == Native
shiftR(number, places) == number \div (2 ^ places)
Not(number) == Least({2 ^ width - 1 : width \in {w \in 0..30 : 2 ^ w > number}}) - number
====

---- MODULE Relation ----
LOCAL INSTANCE RegsymNatives
IsReflexive(R, set) == \A a \in set : R[a, a]
IsIrreflexive(R, set) == \A a \in set : ~R[a, a]
IsSymmetric(R, set) == \A a, b \in set : R[a, b] => R[b, a]
IsAsymmetric(R, set) == \A a, b \in set : R[a, b] => ~R[b, a]
IsAntiSymmetric(R, set) == \A a, b \in set : R[a, b] /\ R[b, a] => a = b
IsTransitive(R, set) == \A a, b, c \in set : R[a, b] /\ R[b, c] => R[a, c]
LOCAL Beyond(R, set, a) ==
  LET RECURSIVE Closed(_)
      Closed(met) == LET more == met \cup {c \in set : \E b \in met : R[b, c]}
                     IN IF more = met THEN met ELSE Closed(more)
  IN Closed({b \in set : R[a, b]})
TransitiveClosure(R, set) == [a, b \in set |-> b \in Beyond(R, set, a)]
ReflexiveTransitiveClosure(R, set) == [a, b \in set |-> a = b \/ b \in Beyond(R, set, a)]
IsConnected(R, set) == \A a \in set : set \ {a} \subseteq Beyond(R, set, a)
====

---- MODULE UndirectedGraphs ----
LOCAL INSTANCE SequencesExt
LOCAL Component(graph, node) ==
  LET RECURSIVE Closed(_)
      Closed(met) == LET more == met \cup UNION {edge \in graph.edge : edge \cap met # {}}
                     IN IF more = met THEN met ELSE Closed(more)
  IN Closed({node})
LOCAL Walks(graph, s) == s # <<>> /\ \A i \in 2..Len(s) : {s[i - 1], s[i]} \in graph.edge
IsUndirectedGraph(graph) ==
  /\ DOMAIN graph = {"node", "edge"}
  /\ \A edge \in graph.edge : edge \subseteq graph.node /\ Cardinality(edge) \in {1, 2}
IsLoopFreeUndirectedGraph(graph) ==
  IsUndirectedGraph(graph) /\ \A edge \in graph.edge : Cardinality(edge) = 2
Path(graph) == {s \in Seq(graph.node) : Walks(graph, s)}
SimplePath(graph) == {s \in SetToAllKPermutations(graph.node) : Walks(graph, s)}
AreConnectedIn(one, other, graph) == one \in graph.node /\ other \in Component(graph, one)
ConnectedComponents(graph) == {Component(graph, node) : node \in graph.node}
IsStronglyConnected(graph) == Cardinality(ConnectedComponents(graph)) = 1
====

---- MODULE TLCExt ----
TLCNoOp(value) == value
AssertEq(one, other) == one = other
TLCCache(value, key) == value
TLCEvalDefinition(name) == Native
TLCModelValue(name) == Native
TLCFP(value) == Native
TLCDefer(value) == Native
AssertError(message, value) == Native
PickSuccessor(condition) == Native
Trace == Native
CounterExample == Native
ToTrace(example) == Native
====

These reach outside the model. They can be extended, but not used.
---- MODULE Json ----
ToJson(value) == Native
JsonSerialize(file, value) == Native
JsonDeserialize(file) == Native
ndJsonSerialize(file, value) == Native
ndJsonDeserialize(file) == Native
====
---- MODULE IOUtils ----
IOEnv == Native
IOExec(command) == Native
IOSerialize(value, file, compressed) == Native
IODeserialize(file, compressed) == Native
====
---- MODULE CSV ----
CSVWrite(template, values, file) == Native
CSVRead(columns, delimiter, file) == Native
CSVRecords(file) == Native
====

These serve only proofs, so all that matters is what they pass on.
---- MODULE TLAPS ----
====
---- MODULE NaturalsInduction ----
EXTENDS Integers
====
---- MODULE WellFoundedInduction ----
EXTENDS NaturalsInduction
====
---- MODULE FunctionTheorems ----
EXTENDS Functions, FiniteSets
====
---- MODULE FiniteSetTheorems ----
EXTENDS FiniteSets, Functions, WellFoundedInduction
====
---- MODULE SequenceTheorems ----
EXTENDS Sequences, Functions
====
---- MODULE SequencesExtTheorems ----
EXTENDS SequencesExt
====
---- MODULE FiniteSetsExtTheorems ----
EXTENDS FiniteSetsExt
====
---- MODULE BagsTheorems ----
EXTENDS Bags, FiniteSets, Integers
====

These need real numbers or chance.
---- MODULE RealTime ----
EXTENDS Reals
VARIABLE now
RTBound(action, subscript, least, most) == Native
RTnow(subscript) == Native
====

---- MODULE Randomization ----
RandomSubset(size, set) == Native
RandomSetOfSubsets(count, size, set) == Native
RandomSubsetSet(count, chance, set) == Native
====
