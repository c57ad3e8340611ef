------------------------------- MODULE Mutex -------------------------------
(* Clients queue for a lock. Nothing tells them apart, so the SYMMETRY is   *)
(* true, and regsym uses it under liveness too.                             *)
EXTENDS Sequences, TLC
CONSTANT Clients
VARIABLES pc, queue
vars == <<pc, queue>>

Init == pc = [c \in Clients |-> "idle"] /\ queue = <<>>

Ask(c) == /\ pc[c] = "idle"
          /\ pc' = [pc EXCEPT ![c] = "waiting"]
          /\ queue' = Append(queue, c)

Enter(c) == /\ pc[c] = "waiting" /\ Head(queue) = c
            /\ pc' = [pc EXCEPT ![c] = "inside"]
            /\ UNCHANGED queue

Leave(c) == /\ pc[c] = "inside"
            /\ pc' = [pc EXCEPT ![c] = "idle"]
            /\ queue' = Tail(queue)

Next == \E c \in Clients : Ask(c) \/ Enter(c) \/ Leave(c)
Spec == Init /\ [][Next]_vars /\ \A c \in Clients : WF_vars(Enter(c) \/ Leave(c))

Exclusive == \A c, d \in Clients : pc[c] = "inside" /\ pc[d] = "inside" => c = d
Served == \A c \in Clients : pc[c] = "waiting" ~> pc[c] = "inside"
Alike == Permutations(Clients)
=============================================================================
