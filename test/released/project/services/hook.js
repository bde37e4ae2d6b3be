export default { response: (loan) => ({ ...loan, noteText: loan.notes.join(" ") }) };
