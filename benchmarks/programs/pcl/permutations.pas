program permutations;

function longest(n : int64) : int64;
var order : array [0..15] of int64;
    best, i : int64;

  procedure swap(var a, b : int64);
  var kept : int64;
  begin kept := a; a := b; b := kept end;

  procedure play();
  var pile : array [0..15] of int64;
      i, flips : int64;

    procedure flip(high : int64);
    var low : int64;
    begin
      low := 0;
      while low < high do begin swap(pile[low], pile[high]); low := low + 1; high := high - 1 end;
      flips := flips + 1
    end;

  begin
    i := 0;
    while i < n do begin pile[i] := order[i]; i := i + 1 end;
    flips := 0;
    while pile[0] <> 0 do flip(pile[0]);
    if flips > best then best := flips
  end;

  procedure arrange(first : int64);
  var i : int64;
  begin
    if first = n then play();
    i := first;
    while i < n do begin
      swap(order[first], order[i]);
      arrange(first + 1);
      swap(order[first], order[i]);
      i := i + 1
    end
  end;

begin
  i := 0;
  while i < n do begin order[i] := i; i := i + 1 end;
  best := 0;
  arrange(0);
  result := best
end;

var size : int64;
begin
  readln(size);
  write(longest(size)); writeln
end.
