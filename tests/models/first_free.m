-- The loop takes the first free node, so the scalarset's claim is false.
type node: scalarset(3);
var busy: array [node] of boolean;

rule "allocate" exists n: node do !busy[n] end ==>
var done: boolean;
begin
  done := false;
  for n: node do
    if !done & !busy[n] then busy[n] := true; done := true; end;
  end;
end;

ruleset n: node do rule "free" busy[n] ==> busy[n] := false; end; end;

startstate for n: node do busy[n] := false; end; end;

invariant "sound" forall n: node do busy[n] | !busy[n] end;
