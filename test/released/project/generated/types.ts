// Written by legate generate. Do not edit.

export interface LoansInquireRequest {
  readerId?: number | string | null;
  readerPin?: string;
  result?: string;
  dueDate?: string | null;
  renewed?: boolean | null;
  amountOwed?: number | string | null;
  medium?: string;
  book?: {
    pages?: number | string | null;
    shelf?: string;
  };
  film?: {
    minutes?: number | string | null;
  };
  noteCount?: number | string | null;
  notes?: string[];
}

export interface LoansInquireResponse {
  readerId: number | null;
  readerPin: string;
  result: string;
  dueDate: string | null;
  renewed: boolean | null;
  amountOwed: number | null;
  medium: string;
  book?: {
    pages: number | null;
    shelf: string;
  };
  film?: {
    minutes: number | null;
  };
  noteCount: number | null;
  notes: string[];
}

export interface LoansEnrolRequest {
  holder?: string;
  serial?: number | string | null;
}

export interface LoansEnrolResponse {
  holder: string;
  serial: number | null;
}

export interface ReadersGetLoanRequest {
  id: number | string;
  readerPin?: string;
}

export interface ReadersGetLoanResponse {
  readerId: number | null;
  dueDate: string | null;
  renewed: boolean | null;
  amountOwed: number | null;
  kind: "book" | "film";
  book?: {
    pages: number | null;
    shelf: string;
  };
  minutes?: number | null;
  notes: string[];
  noteText: string;
}

export interface TitlesListRequest {
  /**
   * Only where PRICE >= this.
   */
  minPrice?: number | string | null;
  /**
   * The most items to return, from 1 to 100. Default: 20.
   */
  limit?: number | string;
  /**
   * The next of the page before.
   */
  after?: string | null;
}

export interface TitlesListResponse {
  items: {
    titleId: number | null;
    titleText: string;
    price: number | null;
  }[];
  /**
   * The after of the following page, or null where this is the last.
   */
  next: string | null;
}
