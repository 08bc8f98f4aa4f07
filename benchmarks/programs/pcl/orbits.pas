program orbits;
var x, y, vx, vy, mass : array [0..15] of double;
    steps, i : int64;

procedure advance(dt : double);
var i, j : int64;
    dx, dy, squared, pull : double;
begin
  i := 0;
  while i < 16 do begin
    j := i + 1;
    while j < 16 do begin
      dx := x[i] - x[j];
      dy := y[i] - y[j];
      squared := dx * dx + dy * dy + 64.0;
      pull := dt / (squared * sqrt(squared));
      vx[i] := vx[i] - dx * mass[j] * pull;
      vy[i] := vy[i] - dy * mass[j] * pull;
      vx[j] := vx[j] + dx * mass[i] * pull;
      vy[j] := vy[j] + dy * mass[i] * pull;
      j := j + 1
    end;
    i := i + 1
  end;
  i := 0;
  while i < 16 do begin
    x[i] := x[i] + dt * vx[i];
    y[i] := y[i] + dt * vy[i];
    i := i + 1
  end
end;

begin
  readln(steps);
  i := 0;
  while i < 16 do begin
    x[i] := i mod 4; y[i] := i div 4; mass[i] := 1 + i mod 3;
    i := i + 1
  end;
  while steps > 0 do begin advance(0.0009765625); steps := steps - 1 end;
  writeln(trunc(x[5] * 1000.0))
end.
