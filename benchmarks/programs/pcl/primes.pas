program primes;
(* Counts primes by trial division, so the divider sets the pace. *)
var limit, i, count : integer;

function prime(x : integer) : boolean;
var d : integer;
begin
  result := true;
  d := 2;
  while result and (d * d <= x) do begin
    if x mod d = 0 then result := false;
    d := d + 1
  end
end;

begin
  read(limit);
  count := 0;
  i := 2;
  while i < limit do begin
    if prime(i) then count := count + 1;
    i := i + 1
  end;
  write(count)
end.
