The standard modules. An operator whose body is `Native` is evaluated in Rust, or else is refused by name.

---- MODULE Naturals ----
Nat == Native
a + b == Native
a - b == Native
a * b == Native
a ^ b == Native
a \div b == Native
a % b == Native
a < b == Native
a > b == Native
a <= b == Native
a >= b == Native
a .. b == Native
====

---- MODULE Integers ----
EXTENDS Naturals
Int == Native
-. a == Native
====

---- MODULE Reals ----
EXTENDS Integers
Real == Native
Infinity == Native
a / b == Native
====

What the other built-in modules are made of. Users do not see it.
---- MODULE RegsymNatives ----
EXTENDS Integers
LOCAL Len(sequence) == Native
FoldSequence(Step(_, _), start, sequence) == Native
\* In the order of values, so that it tells model values apart as CHOOSE does.
Listed(set) == Native
\* The same for integers alone.
Ascending(numbers) == Native
Greatest(numbers) == LET all == Ascending(numbers) IN all[Len(all)]
Least(numbers) == Ascending(numbers)[1]
Picked(sequence, places) == LET at == Ascending(places) IN [i \in DOMAIN at |-> sequence[at[i]]]
\* Recursion lets a search try each order on subsets, which are far fewer than orders.
FoldMembers(Step(_, _), start, set) ==
  LET RECURSIVE From(_, _)
      From(done, left) ==
        IF left = {} THEN done
        ELSE LET member == CHOOSE any \in left : TRUE IN From(Step(member, done), left \ {member})
  IN From(start, set)
SumOver(Term(_), set) == Native
====

---- MODULE Sequences ----
LOCAL INSTANCE RegsymNatives
Seq(set) == Native
Len(sequence) == Native
left \o right == Native
Append(sequence, item) == Native
Head(sequence) == Native
Tail(sequence) == Native
SubSeq(sequence, first, last) == Native
SelectSeq(sequence, Keeps(_)) == Picked(sequence, {i \in 1..Len(sequence) : Keeps(sequence[i])})
====

---- MODULE FiniteSets ----
IsFiniteSet(set) == Native
Cardinality(set) == Native
====

---- MODULE TLC ----
LOCAL INSTANCE RegsymNatives
LOCAL INSTANCE Sequences
Print(shown, result) == result
PrintT(shown) == TRUE
TLCEval(value) == value
Assert(condition, message) == Native
key :> value == Native
first @@ second == Native
Permutations(set) == Native
ToString(value) == Native
TLCGet(what) == Native
TLCSet(register, value) == Native
RandomElement(set) == Native
JavaTime == Native
Any == Native
SortSeq(sequence, Before(_, _)) ==
  LET Insert(sorted, item) ==
        LET after == Greatest({0} \cup {i \in 1..Len(sorted) : ~Before(item, sorted[i])})
        IN Append(SubSeq(sorted, 1, after), item) \o SubSeq(sorted, after + 1, Len(sorted))
  IN FoldSequence(Insert, <<>>, sequence)
====

---- MODULE Bags ----
EXTENDS TLC
LOCAL INSTANCE RegsymNatives
EmptyBag == <<>>
IsABag(bag) == \A item \in DOMAIN bag : bag[item] \in Nat \ {0}
BagToSet(bag) == DOMAIN bag
SetToBag(set) == [item \in set |-> 1]
BagIn(item, bag) == item \in DOMAIN bag
CopiesIn(item, bag) == IF item \in DOMAIN bag THEN bag[item] ELSE 0
BagCardinality(bag) == SumOver(LAMBDA item : bag[item], DOMAIN bag)
one (+) other ==
  [item \in DOMAIN one \cup DOMAIN other |-> CopiesIn(item, one) + CopiesIn(item, other)]
one (-) other ==
  [item \in {held \in DOMAIN one : one[held] > CopiesIn(held, other)} |-> one[item] - CopiesIn(item, other)]
part \sqsubseteq whole == \A item \in DOMAIN part : part[item] <= CopiesIn(item, whole)
BagUnion(bags) ==
  [item \in UNION {DOMAIN bag : bag \in bags} |-> SumOver(LAMBDA bag : CopiesIn(item, bag), bags)]
BagOfAll(Image(_), bag) ==
  [image \in {Image(item) : item \in DOMAIN bag} |->
     SumOver(LAMBDA item : IF Image(item) = image THEN bag[item] ELSE 0, DOMAIN bag)]
SubBag(bag) ==
  LET most == Greatest({1} \cup {bag[item] : item \in DOMAIN bag})
  IN {part \in UNION {[kept -> 1..most] : kept \in SUBSET DOMAIN bag} : part \sqsubseteq bag}
====
