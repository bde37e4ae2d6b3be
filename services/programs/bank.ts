import type { SimulatedProgram } from "legate";
import { accounts, BUSINESS_DATE, nextTransactionId } from "./ledger.js";

const RESULT = { ok: 0, accountNotFound: 4, insufficientFunds: 8, notAllowed: 12 };
const MOST_TRANSACTIONS = 20;

/** ACCTINQ */
export const inquire: SimulatedProgram = (commarea, { request, response }) => {
  const { accountId } = request.decode(commarea) as { accountId: string };
  const account = accounts.get(accountId);
  if (!account) return response.encode({ accountId, resultCode: RESULT.accountNotFound });
  const { holderName, accountType, openedDate, frozen } = account;
  const amounts = { balance: account.cents / 100, overdraftLimit: account.overdraftCents / 100 };
  const accountDetail = { holderName, accountType, currencyCode: "EUR", ...amounts, openedDate, frozen };
  return response.encode({ accountId, resultCode: RESULT.ok, accountDetail });
};

/** ACCTTXN */
export const listTransactions: SimulatedProgram = (commarea, { request, response }) => {
  const { accountId, maxCount } = request.decode(commarea) as { accountId: string; maxCount: number };
  const account = accounts.get(accountId);
  if (!account) return response.encode({ accountId, resultCode: RESULT.accountNotFound });
  const latest = account.postings.slice(0, Math.max(0, Math.min(maxCount, MOST_TRANSACTIONS)));
  const transactions = latest.map(({ cents, ...posting }) => ({ ...posting, amount: cents / 100 }));
  return response.encode({ accountId, resultCode: RESULT.ok, transactions });
};

type Transfer = { fromAccount: string; toAccount: string; amount: number | null; narrative: string };

/** ACCTXFR */
export const transfer: SimulatedProgram = (commarea, { request, response }) => {
  const { fromAccount, toAccount, amount, narrative } = request.decode(commarea) as Transfer;
  const echo = { fromAccount, toAccount, amount, narrative };
  const reject = (resultCode: number, messageId: string, messageText: string): Buffer => {
    return response.encode({ ...echo, resultCode, rejection: { messageId, messageText } });
  };
  const from = accounts.get(fromAccount);
  const to = accounts.get(toAccount);
  const cents = Math.round((amount ?? 0) * 100);
  if (!from || !to) return reject(RESULT.accountNotFound, "XFR0004E", "NO SUCH ACCOUNT");
  if (cents <= 0 || from === to)
    return reject(RESULT.notAllowed, "XFR0012E", "NEEDS TWO ACCOUNTS AND AN AMOUNT OVER 0");
  if (from.frozen || to.frozen) return reject(RESULT.notAllowed, "XFR0013E", "ACCOUNT IS FROZEN");
  if (from.cents - cents < -from.overdraftCents)
    return reject(RESULT.insufficientFunds, "XFR0008E", "INSUFFICIENT FUNDS");

  const transactionId = nextTransactionId();
  for (const [account, change] of [
    [from, -cents],
    [to, cents],
  ] as const) {
    account.cents += change;
    account.postings.unshift({ transactionId, postedDate: BUSINESS_DATE, cents: change, narrative });
    account.postings.splice(MOST_TRANSACTIONS);
  }
  const receipt = { transactionId, fromBalance: from.cents / 100, toBalance: to.cents / 100 };
  return response.encode({ ...echo, resultCode: RESULT.ok, receipt });
};
