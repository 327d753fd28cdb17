mod drawing;
mod measuring;
