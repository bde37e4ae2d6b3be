export function inquire(commarea, { request, response }) {
  const { readerId } = request.decode(commarea);
  if (readerId !== 1001) return response.encode({ readerId, result: "N" });
  const loan = { dueDate: "2027-01-15", renewed: true, amountOwed: 12.5, notes: ["LATE", "WET"] };
  return response.encode({ readerId, result: "Y", medium: "F", film: { minutes: 94 }, ...loan });
}

export function enrol(commarea, { request, response }) {
  return response.encode({ holder: request.decode(commarea).holder, serial: 42 });
}
