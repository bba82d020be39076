import { Anchor, Box, Group, Table, VisuallyHidden } from '@mantine/core';
import type { ReactNode } from 'react';
import { Link } from 'react-router';
import { Empty } from './states';

export interface Column<Row> {
  title: string;
  cell: (row: Row) => ReactNode;
  isNumber?: boolean;
  /** Left out at phone width. */
  isDetail?: boolean;
}

interface DataTableProps<Row> {
  label: string;
  rows: Row[];
  keyOf?: (row: Row) => string | number;
  columns: Column<Row>[];
  actions?: false | ((row: Row) => ReactNode);
  empty: ReactNode;
}

export function DataTable<Row extends object>({
  label,
  rows,
  keyOf,
  columns,
  actions,
  empty,
}: DataTableProps<Row>): ReactNode {
  if (rows.length === 0) return <Empty>{empty}</Empty>;
  const layout = ({ isNumber, isDetail }: Column<Row>): object => ({
    ta: isNumber ? 'right' : undefined,
    visibleFrom: isDetail ? 'md' : undefined,
  });
  return (
    <Box role="group" aria-label={label} tabIndex={0} pos="relative" style={{ overflowX: 'auto' }}>
      <Table verticalSpacing={8}>
        <Table.Thead>
          <Table.Tr c="dimmed" fz="xs">
            {columns.map((column) => (
              <Table.Th key={column.title} fw={600} {...layout(column)}>
                {column.title}
              </Table.Th>
            ))}
            {actions && (
              <Table.Th>
                <VisuallyHidden>Actions</VisuallyHidden>
              </Table.Th>
            )}
          </Table.Tr>
        </Table.Thead>
        <Table.Tbody>
          {rows.map((row, index) => (
            <Table.Tr key={keyOf?.(row) ?? ('id' in row ? String(row.id) : index)}>
              {columns.map((column) => (
                <Table.Td key={column.title} maw={480} {...layout(column)}>
                  {column.cell(row)}
                </Table.Td>
              ))}
              {actions && (
                <Table.Td w={1}>
                  <Group gap={6} wrap="nowrap" justify="flex-end">
                    {actions(row)}
                  </Group>
                </Table.Td>
              )}
            </Table.Tr>
          ))}
        </Table.Tbody>
      </Table>
    </Box>
  );
}

export function NameLink({ to, children }: { to: string; children: ReactNode }): ReactNode {
  return (
    <Anchor component={Link} to={to} fw={550}>
      {children}
    </Anchor>
  );
}
