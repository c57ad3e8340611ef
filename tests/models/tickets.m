-- Clients ask a desk for its one ticket, over a network that keeps no order.
const CLIENTS: 3;
type
  client: scalarset(CLIENTS);
  office: enum { Desk };
  party: union { office, client };
  message: record kind: enum { Ask, Grant, Release }; sender: party; receiver: party; end;
var
  state: array [client] of enum { Idle, Waiting, Served };
  holder: client;
  net: multiset [4] of message;

procedure send(kind_of: 0..2; sender, receiver: party);
var m: message;
begin
  switch kind_of
    case 0: m.kind := Ask;
    case 1: m.kind := Grant;
    else m.kind := Release;
  end;
  m.sender := sender;
  m.receiver := receiver;
  assert MultiSetCount(i: net, true) < 4 "the network is full";
  MultiSetAdd(m, net);
end;

function served(): 0..9;
var n: 0..9;
begin
  n := 0;
  for c: client do if state[c] = Served then n := n + 1; end; end;
  return n;
end;

ruleset c: client do
  alias mine: state[c] do
    rule "ask" mine = Idle ==> send(0, c, Desk); mine := Waiting; end;
    rule "leave" mine = Served ==> send(2, c, Desk); mine := Idle; end;
  end;
end;

choose i: net do
  alias m: net[i] do
    rule "grant" m.kind = Ask & isundefined(holder) ==>
      holder := m.sender;
      MultiSetRemove(i, net);
      send(1, Desk, holder);
    end;
    rule "enter" m.kind = Grant ==> state[m.receiver] := Served; MultiSetRemove(i, net); end;
    rule "take back" m.kind = Release ==>
      if holder != m.sender then error "a stranger has the ticket"; end;
      undefine holder;
      MultiSetRemove(i, net);
    end;
  end;
end;

startstate
  for c: client do state[c] := Idle; end;
  undefine holder;
  undefine net;
end;

invariant "one at a time" served() <= 1;
