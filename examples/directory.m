-- A directory protocol for one line of cache, over a network that keeps no order.
--
-- The home serves one request at a time. Before a processor may write, the home sends `Drop` to each other sharer,
-- in a loop. That loop takes the processors in order, so the text alone does not show that they are alike.
--
--   regsym run examples/directory.m
--   regsym run examples/directory.m -e 'verify declared'
--   regsym run examples/directory.m -e 'verify declared' --const COUNT_DOWN=true

const
  PROCESSORS: 3;
  ROOM: 8;            -- how many messages can wait for one node
  COUNT_DOWN: false;  -- whether each `Drop` says how many more will follow, which breaks the symmetry

type
  Processor: scalarset(PROCESSORS);
  Value: scalarset(2);
  Home: enum { home };
  Node: union { Home, Processor };

  Kind: enum {
    Read, Write, PutBack,     -- requests to the home
    Dropped, Returned, Done,  -- answers to the home
    Copy, Grant, Taken,       -- answers to a processor
    Drop, Recall              -- requests to a processor
  };
  Message: record
    kind: Kind;
    sender: Node;
    value: Value;
    more: 0..ROOM;
  end;

  Line: record
    state: enum { Invalid, Shared, Modified, Reading, Writing, Upgrading, Evicting, Evicted };
    value: Value;
  end;

var
  phase: enum { Ready, Collecting, Recalling, Answered };
  memory: Value;
  owner: Node;
  sharers: multiset [ROOM] of Node;
  awaited: multiset [ROOM] of Node;  -- the former sharers that have not answered yet
  client: Node;                      -- whose request is being served
  wants_write: boolean;
  cache: array [Processor] of Line;
  inbox: array [Node] of multiset [ROOM] of Message;
  latest: Value;                     -- what was last written; only the invariants read it

procedure send(kind: Kind; receiver, sender: Node; value: Value; more: 0..ROOM);
var message: Message;
begin
  assert multisetcount(i: inbox[receiver], true) < ROOM "the inbox is full";
  message.kind := kind;
  message.sender := sender;
  message.value := value;
  message.more := more;
  multisetadd(message, inbox[receiver]);
end;

function is_sharer(node: Node): boolean;
begin
  return multisetcount(i: sharers, sharers[i] = node) > 0;
end;

procedure forget_sharer(node: Node);
begin
  multisetremovepred(i: sharers, sharers[i] = node);
end;

procedure send_drops();
var more: 0..ROOM;
begin
  more := multisetcount(i: sharers, true);
  for node: Node do
    if ismember(node, Processor) & is_sharer(node) then
      forget_sharer(node);
      multisetadd(node, awaited);
      more := more - 1;
      if COUNT_DOWN then
        send(Drop, node, home, UNDEFINED, more);
      else
        send(Drop, node, home, UNDEFINED, UNDEFINED);
      end;
    end;
  end;
end;

procedure answer();
begin
  if wants_write then
    owner := client;
    send(Grant, client, home, memory, UNDEFINED);
  else
    if !is_sharer(client) then multisetadd(client, sharers); end;
    send(Copy, client, home, memory, UNDEFINED);
  end;
  phase := Answered;
end;

procedure serve(request: Message);
begin
  client := request.sender;
  wants_write := request.kind = Write;
  if wants_write then forget_sharer(client); end;
  if !isundefined(owner) then
    send(Recall, owner, home, UNDEFINED, UNDEFINED);
    phase := Recalling;
  elsif wants_write & multisetcount(i: sharers, true) > 0 then
    send_drops();
    phase := Collecting;
  else
    answer();
  end;
end;

procedure home_receives(message: Message);
begin
  switch message.kind
  case Read, Write:
    serve(message);
  case PutBack:
    if owner = message.sender then
      memory := message.value;
      undefine owner;
    end;
    send(Taken, message.sender, home, UNDEFINED, UNDEFINED);
  case Dropped:
    multisetremovepred(i: awaited, awaited[i] = message.sender);
    if multisetcount(i: awaited, true) = 0 then answer(); end;
  case Returned:
    memory := message.value;
    undefine owner;
    answer();
  case Done:
    undefine client;
    wants_write := false;
    phase := Ready;
  else
    error "the home cannot take this message";
  end;
end;

procedure processor_receives(p: Processor; message: Message);
begin
  alias line: cache[p] do
    switch message.kind
    case Copy, Grant:
      line.state := message.kind = Copy ? Shared : Modified;
      line.value := message.value;
      send(Done, home, p, UNDEFINED, UNDEFINED);
    case Drop:
      if line.state = Shared | line.state = Upgrading then
        line.state := line.state = Shared ? Invalid : Writing;
        undefine line.value;
      end;
      send(Dropped, home, p, UNDEFINED, UNDEFINED);
    case Recall:
      send(Returned, home, p, line.value, UNDEFINED);
      line.state := line.state = Modified ? Invalid : Evicted;
      undefine line.value;
    case Taken:
      line.state := Invalid;
      undefine line.value;
    else
      error "a processor cannot take this message";
    end;
  end;
end;

ruleset p: Processor do
  alias line: cache[p] do
    rule "read" line.state = Invalid ==>
      send(Read, home, p, UNDEFINED, UNDEFINED);
      line.state := Reading;
    end;

    rule "ask to write" line.state = Invalid | line.state = Shared ==>
      send(Write, home, p, UNDEFINED, UNDEFINED);
      line.state := line.state = Invalid ? Writing : Upgrading;
    end;

    ruleset value: Value do
      rule "write" line.state = Modified ==>
        line.value := value;
        latest := value;
      end;
    end;

    rule "drop silently" line.state = Shared ==>
      line.state := Invalid;
      undefine line.value;
    end;

    rule "evict" line.state = Modified ==>
      send(PutBack, home, p, line.value, UNDEFINED);
      line.state := Evicting;
    end;
  end;

  choose i: inbox[p] do
    rule "processor receives" true ==>
      processor_receives(p, inbox[p][i]);
      multisetremove(i, inbox[p]);
    end;
  end;
end;

choose i: inbox[home] do
  alias message: inbox[home][i] do
    -- A request waits until the one before it has been served.
    rule "home receives" phase = Ready | (message.kind != Read & message.kind != Write & message.kind != PutBack) ==>
      home_receives(message);
      multisetremove(i, inbox[home]);
    end;
  end;
end;

ruleset value: Value do
  startstate
    phase := Ready;
    memory := value;
    latest := value;
    wants_write := false;
    undefine owner;
    undefine client;
    undefine sharers;
    undefine awaited;
    undefine inbox;
    for p: Processor do
      cache[p].state := Invalid;
      undefine cache[p].value;
    end;
  end;
end;

invariant "exclusive"
  forall p: Processor do
    forall q: Processor do
      cache[p].state = Modified & p != q ->
        cache[q].state != Modified & cache[q].state != Shared & cache[q].state != Upgrading
    end
  end;

invariant "fresh"
  forall p: Processor do
    cache[p].state = Shared | cache[p].state = Modified | cache[p].state = Upgrading -> cache[p].value = latest
  end;
