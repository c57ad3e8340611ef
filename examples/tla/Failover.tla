------------------------------ MODULE Failover ------------------------------
(* When the primary fails, a backup takes over. The SYMMETRY is false, as   *)
(* CHOOSE always takes the first backup that is up.                         *)
EXTENDS TLC
CONSTANT Nodes
VARIABLES primary, up

Init == primary \in Nodes /\ up = Nodes

Fail(n) == /\ n \in up /\ up # {n}
           /\ up' = up \ {n}
           /\ primary' = IF n = primary THEN CHOOSE other \in up' : TRUE ELSE primary

Recover(n) == n \notin up /\ up' = up \cup {n} /\ UNCHANGED primary

Next == \E n \in Nodes : Fail(n) \/ Recover(n)

Available == primary \in up
Alike == Permutations(Nodes)
=============================================================================
